import type { Kind } from './column-kinds.js';
import type { ColumnType, DecimalType } from './column-type.js';
import { PLAIN_DATE } from './iso-time.js';
import { isLong } from './value-ranges.js';

/** The rules for a type that travels as text. */
export interface TextForm {
  /** What a valid value looks like, for error messages. */
  readonly expected: string;
  /** The one spelling of a valid value, or undefined for an invalid one. */
  canonical(text: string): string | undefined;
}

const DATE = /^(\d{4})-(\d\d?)-(\d\d?)$/;
// The server keeps milliseconds. Finer digits must be zero, or they would be lost in silence.
const TIME = /^(\d\d?):([0-5]\d):([0-5]\d)(?:\.(\d{1,3})0{0,3})?$/;
const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/;
const UUID = /^([\da-f]{8})(-?)([\da-f]{4})\2([\da-f]{4})\2([\da-f]{4})\2([\da-f]{12})$/i;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/;
const UNKNOWN_YEAR = 9999;

const pad = (digits: string | undefined): string => digits!.padStart(2, '0');

export function canonicalDate(text: string): string | undefined {
  if (PLAIN_DATE.test(text)) return text;
  const match = DATE.exec(text);
  if (!match) return undefined;
  const [year, month, day] = [Number(match[1]), Number(match[2]), Number(match[3])];
  if ((year < 1000 || year > 2900) && year !== UNKNOWN_YEAR) return undefined;
  if (month < 1 || month > 12 || day < 1) return undefined;
  if (Date.UTC(year, month - 1, day) >= Date.UTC(year, month, 1)) return undefined;
  return text.length === 10 ? text : `${year}-${pad(match[2])}-${pad(match[3])}`;
}

function canonicalTime(text: string): string | undefined {
  const match = TIME.exec(text);
  if (!match || Number(match[1]) > 23) return undefined;
  return `${pad(match[1])}:${match[2]}:${match[3]}.${(match[4] ?? '').padEnd(3, '0')}`;
}

function canonicalDatetime(text: string): string | undefined {
  const space = text.indexOf(' ');
  const date = canonicalDate(space < 0 ? text : text.slice(0, space));
  const time = space < 0 ? '00:00:00.000' : canonicalTime(text.slice(space + 1));
  return date && time && `${date} ${time}`;
}

function canonicalIpv4(text: string): string | undefined {
  const octets = IPV4.exec(text)?.slice(1).map(Number);
  return octets?.every((octet) => octet <= 255) ? octets.join('.') : undefined;
}

function canonicalUuid(text: string): string | undefined {
  const match = UUID.exec(text);
  return match ? [match[1], ...match.slice(3)].join('-').toLowerCase() : undefined;
}

function canonicalJson(text: string): string | undefined {
  try {
    // The vendor lists the empty string as the type's least value.
    if (text !== '') JSON.parse(text);
    return text;
  } catch {
    return undefined;
  }
}

function decimalForm({ precision, scale, size }: DecimalType): TextForm {
  const limit = size === 8 && precision > 18 ? ', within ±922337203685477.5807' : '';
  return {
    expected: `a string of up to ${precision - scale} digits before the point and ${scale} after${limit}`,
    canonical(text) {
      const match = DECIMAL.exec(text);
      if (!match) return undefined;
      const whole = match[2]!.replace(/^0+/, '');
      const fraction = (match[3] ?? '').padEnd(scale, '0');
      if (whole.length > precision - scale || /[1-9]/.test(fraction.slice(scale))) return undefined;
      const sign = match[1] === '-' && /[1-9]/.test(text) ? '-' : '';
      const fillsSize = size === 8 && whole.length + scale > 18;
      if (fillsSize && !isLong(BigInt(sign + whole + fraction.slice(0, scale)))) return undefined;
      return `${sign}${whole || '0'}${scale > 0 ? `.${fraction.slice(0, scale)}` : ''}`;
    },
  };
}

const YEARS = 'in the years 1000 to 2900';
const FORMS: Record<Exclude<Kind, 'decimal'>, TextForm | undefined> = {
  date: { expected: `a string 'YYYY-MM-DD' ${YEARS}`, canonical: canonicalDate },
  time: { expected: "a string 'HH:MM:SS[.mmm]'", canonical: canonicalTime },
  datetime: {
    expected: `a string 'YYYY-MM-DD HH:MM:SS[.mmm]' ${YEARS}`,
    canonical: canonicalDatetime,
  },
  ipv4: { expected: "a string such as '192.0.2.1'", canonical: canonicalIpv4 },
  uuid: {
    expected: 'a string of 32 hex digits, with or without hyphens',
    canonical: canonicalUuid,
  },
  json: { expected: 'a string of JSON text', canonical: canonicalJson },
  boolean: undefined,
  int8: undefined,
  int16: undefined,
  int: undefined,
  long: undefined,
  ulong: undefined,
  float: undefined,
  double: undefined,
  timestamp: undefined,
  string: undefined,
  char: undefined,
  wkt: undefined,
  bytes: undefined,
  array: undefined,
  vector: undefined,
};

/** The form of a date, time, datetime, decimal, ipv4, uuid or json column. */
export function textFormOf(type: ColumnType): TextForm | undefined {
  return type.kind === 'decimal' ? decimalForm(type) : FORMS[type.kind];
}
