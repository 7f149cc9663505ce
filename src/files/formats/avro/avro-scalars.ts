// Avro's single values as text, which is exact, and then takes the same way as a CSV cell.
import type avsc from 'avsc';
import { decimalText } from '../../../avro/avro-plain.js';
import { annotationOf } from '../../../avro/avro-schema.js';
import { isWideDecimal, parseColumnType } from '../../../records/column-type.js';
import { formatterOf } from '../../cells/format-cell.js';

export interface Scalar {
  /** The name of the column type that holds it. */
  readonly type: string;
  readonly text: (value: never) => string;
}

const DAY_SECONDS = 86_400;
const FRACTION_DIGITS: Readonly<Record<string, number>> = { millis: 3, micros: 6, nanos: 9 };
/** Far above any database's. Every value is padded to its scale. */
const MAX_SCALE = 1000;

/** Undefined for a record, an array, a map or a union. */
export function scalarOf(type: avsc.Type): Scalar | undefined {
  const base = type.typeName.replace('abstract:', '');
  return logicalOf(type, base) ?? plainOf(base);
}

function plainOf(base: string): Scalar | undefined {
  const name = base === 'fixed' ? 'bytes' : base === 'enum' || base === 'null' ? 'string' : base;
  const type = /^(boolean|int|long|float|double|string|bytes)$/.test(name) && parseColumnType(name);
  return type ? { type: name, text: formatterOf(type) } : undefined;
}

/** Avro says to ignore a logical type that is unknown, invalid, or on the wrong type. */
function logicalOf(type: avsc.Type, base: string): Scalar | undefined {
  const { logicalType, precision = Infinity, scale = 0 } = annotationOf(type) ?? {};
  const digits = FRACTION_DIGITS[String(logicalType).split('-').at(-1)!]!;
  const { size } = type as Partial<avsc.types.FixedType>;
  switch (`${logicalType} ${base}`) {
    case 'timestamp-millis long':
    case 'timestamp-micros long':
    case 'timestamp-nanos long':
      return { type: 'timestamp', text: momentText(digits, (day, time) => `${day}T${time}Z`) };
    case 'local-timestamp-millis long':
    case 'local-timestamp-micros long':
    case 'local-timestamp-nanos long':
      return { type: 'datetime', text: momentText(digits, (day, time) => `${day} ${time}`) };
    case 'time-millis int':
    case 'time-micros long':
      return {
        type: 'time',
        text: momentText(digits, (day, time) => (day === '1970-01-01' ? time : undefined)),
      };
    case 'date int':
      return {
        type: 'date',
        text: (days: number) => dayAndTime(days * DAY_SECONDS)?.[0] ?? String(days),
      };
    case 'decimal bytes':
    case 'decimal fixed':
      return decimalOf(precision, scale);
    case 'uuid string':
      return { type: 'uuid', text: String };
    case 'uuid fixed':
      return size === 16 ? { type: 'uuid', text: uuidText } : undefined;
    case 'duration fixed':
      return size === 12 ? { type: 'string', text: durationText } : undefined;
    default:
      return undefined;
  }
}

/** A count of ticks that is no such moment stays a number, which makes its column text. */
function momentText(
  digits: number,
  spell: (day: string, time: string) => string | undefined,
): (ticks: bigint | number) => string {
  const perSecond = 10n ** BigInt(digits);
  return (value) => {
    const ticks = BigInt(value);
    const fraction = ((ticks % perSecond) + perSecond) % perSecond;
    const parts = dayAndTime(Number((ticks - fraction) / perSecond));
    const text = parts && spell(parts[0], `${parts[1]}.${String(fraction).padStart(digits, '0')}`);
    return text ?? String(value);
  };
}

function dayAndTime(seconds: number): [day: string, time: string] | undefined {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return undefined;
  const text = date.toISOString();
  return [text.slice(0, -14), text.slice(-13, -5)];
}

function decimalOf(precision: number, scale: number): Scalar | undefined {
  if (!Number.isInteger(scale) || scale < 0 || scale > Math.min(precision, MAX_SCALE))
    return undefined;
  const type = parseColumnType(`decimal(${precision},${scale})`);
  return {
    // Few servers can create a wide decimal.
    type: type && !isWideDecimal(type) ? type.name : 'string',
    text: (bytes: Buffer) => decimalText(bytes, scale),
  };
}

function uuidText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** As in ISO 8601. */
function durationText(bytes: Buffer): string {
  return `P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${bytes.readUInt32LE(8) / 1000}S`;
}
