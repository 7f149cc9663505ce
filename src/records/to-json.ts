import { GPUdbError, show } from '../errors.js';
import { isBytes, isDate, isFloat32Array } from '../util/realm.js';
import { type Row, setField } from './fields.js';

type JsonValue<Value> = Value extends bigint | Date | Uint8Array
  ? string
  : Value extends number
    ? Value | 'NaN' | 'Infinity' | '-Infinity'
    : Value extends Float32Array
      ? JsonValue<number>[]
      : Value extends readonly (infer Item)[]
        ? JsonValue<Item>[]
        : Value;

/** The fields of a record or a row as `toJSON` gives them. */
export type RecordJson<T> = {
  [Field in keyof T as T[Field] extends (...args: never[]) => unknown ? never : Field]: JsonValue<
    T[Field]
  >;
};

/**
 * A record or a plain row as an object that JSON can hold. A bigint, NaN and the
 * infinities become strings, a `Date` ISO text, bytes base64 and a vector an array.
 */
export function toJSON<T extends object>(row: T): RecordJson<T> {
  if (typeof row !== 'object' || row === null || Array.isArray(row)) {
    const advice = Array.isArray(row) ? ' For a list, use rows.map(toJSON).' : '';
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `toJSON takes one record or row, not ${show(row)}.${advice}`,
    );
  }
  const json: Row = {};
  for (const [field, value] of Object.entries(row))
    if (value !== undefined) setField(json, field, jsonValue(value));
  return json as RecordJson<T>;
}

function jsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  // JSON.stringify would write null for these.
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (isDate(value)) return value.toJSON();
  if (isBytes(value)) return Buffer.from(value).toString('base64');
  if (isFloat32Array(value) || isPlainArray(value)) return Array.from(value, jsonValue);
  return value;
}

function isPlainArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && !('toJSON' in value);
}
