// Turns what avsc reads into the values that users get.
import type avsc from 'avsc';
import { malformed } from '../wire/byte-reader.js';
import { annotationOf, partsOf } from './avro-schema.js';

type Convert = (value: never) => unknown;
type Fields = Record<string, never>;

const DAY_MS = 86_400_000;
/** Far above any database's precision. The time to print a number grows faster than its length. */
const MAX_DECIMAL_BYTES = 1024;

const same: Convert = (value) => value;

function dateOf(time: number | bigint): Date {
  const date = new Date(Number(time));
  if (Number.isNaN(date.getTime())) throw malformed(`the time ${time} is out of range`);
  return date;
}

function timeText(time: number): string {
  if (time < 0 || time >= DAY_MS) throw malformed(`${time} is not a time of day`);
  return new Date(time).toISOString().slice(11, -1);
}

export function decimalText(bytes: Buffer, scale: number): string {
  if (bytes.length > MAX_DECIMAL_BYTES) throw malformed('a decimal is too long');
  const units = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const text = scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
  return units < 0n ? `-${text}` : text;
}

/** Avro says to ignore a logical type that is unknown, invalid, or on the wrong type. */
function logicalOf(type: avsc.Type): Convert | undefined {
  const { logicalType, precision = Infinity, scale = 0 } = annotationOf(type) ?? {};
  switch (`${logicalType} ${type.typeName}`) {
    case 'timestamp-millis abstract:long':
    case 'local-timestamp-millis abstract:long':
      return dateOf;
    case 'date int':
      return (days: number) =>
        dateOf(days * DAY_MS)
          .toISOString()
          .split('T')[0];
    case 'time-millis int':
      return timeText;
    case 'decimal bytes':
    case 'decimal fixed':
      if (!Number.isInteger(scale) || scale < 0 || scale > precision) return undefined;
      return (bytes: Buffer) => decimalText(bytes, scale);
    default:
      return undefined;
  }
}

/** Returns a function that unwraps unions, applies logical types and makes records plain. */
export function plainValueOf(type: avsc.Type, records = new Map<avsc.Type, Convert>()): Convert {
  const known = logicalOf(type) ?? records.get(type);
  if (known) return known;
  if ('fields' in type) {
    const names = (type as avsc.types.RecordType).fields.map(({ name }) => name);
    // A record may contain itself, so it is noted before its fields are looked at.
    records.set(type, (record: Fields) => {
      const plain: Record<string, unknown> = {};
      for (const [at, name] of names.entries()) plain[name] = parts[at]!(record[name]!);
      return plain;
    });
  }
  const parts = partsOf(type).map((part) => plainValueOf(part, records));
  switch (type.typeName) {
    case 'array':
      return (items: never[]) => items.map(parts[0]!);
    case 'map':
      return (map: Fields) =>
        Object.fromEntries(Object.entries(map).map(([key, value]) => [key, parts[0]!(value)]));
    case 'union:wrapped': {
      const branches = new Map(partsOf(type).map(({ branchName }, at) => [branchName, parts[at]!]));
      return (wrapper: Fields | null) => {
        if (wrapper === null) return null;
        const name = Object.keys(wrapper)[0]!;
        return branches.get(name)!(wrapper[name]!);
      };
    }
    default:
      return records.get(type) ?? same;
  }
}
