import { factsOf } from '../../records/column-kinds.js';
import type { ColumnType } from '../../records/column-type.js';
import { textFormOf } from '../../records/text-forms.js';
import { DATETIME } from '../expression/operand.js';
import { shortestFloat } from './json-rows.js';
import type { Value } from './value.js';

const NUMBER = /^\s*([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?\s*$/i;
const NOT_FINITE = /^(NaN|[+-]?Infinity)$/;
/** The furthest that a Date can be from 1970, in milliseconds. */
const MAX_EPOCH = 8.64e15;

/**
 * A value of one type as a column of another takes it, or undefined if it cannot. Unlike a cast,
 * this never cuts text short. Whether the result is in range is for the row checker to say.
 */
export function assignedValue(value: Value, from: ColumnType, to: ColumnType): Value | undefined {
  if (value === null || from.name === to.name) return value;
  if (Buffer.isBuffer(value)) return to.base === 'bytes' ? value : undefined;
  const text = String(from.kind === 'float' && to.kind !== 'double' ? shortestFloat(value) : value);
  const isNumber = from.base !== 'string' || ['integer', 'decimal'].includes(factsOf(from).family);

  switch (to.kind) {
    case 'boolean':
      return /^(true|false)$/i.test(text) ? Number(/^t/i.test(text)) : toNumber(rounded(text, 0));
    case 'int8':
    case 'int16':
    case 'int':
      return toNumber(rounded(text, 0));
    case 'long':
      return rounded(text, 0);
    case 'ulong':
      return rounded(text, 0)?.toString();
    case 'float':
    case 'double':
      return NUMBER.test(text) || NOT_FINITE.test(text) ? Number(text) : undefined;
    case 'decimal':
      return decimalText(rounded(text, to.scale), to.scale);
    case 'timestamp':
      return rounded(text, 0) ?? epochOf(text);
    case 'date':
    case 'time':
    case 'datetime':
      return momentText(isNumber ? rounded(text, 0) : epochOf(text), to.kind) ?? text;
    case 'string':
    case 'char':
      return from.kind === 'timestamp' ? momentText(value as bigint, 'datetime') : text;
    case 'bytes':
      return isNumber ? undefined : Buffer.from(text);
    case 'vector':
      return vectorBytes(text);
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
    case 'array':
      return text;
  }
}

/** What a column that cannot be null holds when it is given nothing. */
export function zeroOf(type: ColumnType): Value {
  if (type.kind === 'vector') return Buffer.alloc(type.length * 4);
  if (type.kind === 'bytes') return Buffer.alloc(0);
  if (type.kind === 'array') return '[]';
  if (type.kind === 'ipv4') return '0.0.0.0';
  if (type.kind === 'uuid') return '00000000-0000-0000-0000-000000000000';
  if (['string', 'char', 'wkt', 'json'].includes(type.kind)) return '';
  return assignedValue(0, { kind: 'int', name: 'int', base: 'int' }, type)!;
}

function toNumber(value: bigint | undefined): number | undefined {
  return value === undefined ? undefined : Number(value);
}

/** A number times 10 to the power of `scale`, with a half rounded away from zero. */
function rounded(text: string, scale: number): bigint | undefined {
  const [, sign, whole, fraction = '', exponent = 0] = NUMBER.exec(text) ?? [];
  if (whole === undefined || text.length > 400) return undefined;
  const shift = scale + Number(exponent) - fraction.length;
  const [digits, unit] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  const size = shift >= 0 ? digits * unit : (digits + unit / 2n) / unit;
  return sign === '-' ? -size : size;
}

function decimalText(scaled: bigint | undefined, scale: number): string | undefined {
  if (scaled === undefined || scale === 0) return scaled?.toString();
  const digits = String(scaled < 0 ? -scaled : scaled).padStart(scale + 1, '0');
  return `${scaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** A date, with or without a time, read as UTC. */
function epochOf(text: string): bigint | undefined {
  const plain = text.replace(/^([\d-]+)T([\d:.]+)Z?$/, '$1 $2').replace(/(\.\d{3})\d+$/, '$1');
  const canonical = textFormOf(DATETIME)!.canonical(plain);
  return canonical ? BigInt(Date.parse(`${canonical.replace(' ', 'T')}Z`)) : undefined;
}

function momentText(
  epoch: bigint | undefined,
  kind: 'date' | 'time' | 'datetime',
): string | undefined {
  if (epoch === undefined || Math.abs(Number(epoch)) > MAX_EPOCH) return undefined;
  const [date, time] = new Date(Number(epoch)).toISOString().slice(0, -1).split('T');
  return { date, time, datetime: `${date} ${time}` }[kind];
}

function vectorBytes(text: string): Buffer | undefined {
  const items = /^\s*\[(.*)\]\s*$/s.exec(text)?.[1]?.split(',');
  if (!items?.every((item) => NUMBER.test(item))) return undefined;
  return Buffer.from(Float32Array.from(items, Number).buffer);
}
