import { isDate } from '../util/realm.js';
import { NOT_FINITE_VALUES } from './array-text.js';
import { type ColumnType, parseColumnType } from './column-type.js';
import { parseStrictIsoTime } from './iso-time.js';
import { type ColumnSpec, isGenerated } from './table-schema.js';
import { textFormOf } from './text-forms.js';
import { fitsFloat, INT_RANGES, isLong, isTimestamp, isUlong } from './value-ranges.js';

/** How the values of one column are read from parsed JSON, nulls aside. */
export interface JsonForm<Value = unknown> {
  /** What `parse` accepts, for error messages. */
  readonly expected: string;
  /** The value, or undefined if it does not fit the column. */
  readonly parse: (json: unknown) => Value | undefined;
}

export function jsonFormOf(column: ColumnSpec): JsonForm {
  const form = formOfType(column.type);
  if (column.asNumber) return asNumber(form, column.type);
  // As for a writer, an empty string asks the server for a value.
  if (isGenerated(column) && column.type.base === 'string')
    return { ...form, parse: (json) => (json === '' ? json : form.parse(json)) };
  return form;
}

function formOfType(type: ColumnType): JsonForm {
  switch (type.kind) {
    case 'boolean':
      return accepting('true or false', (json) => typeof json === 'boolean');
    case 'int8':
    case 'int16':
    case 'int':
      return intForm(INT_RANGES[type.kind]);
    case 'long':
      return bigintForm('from -2^63 to 2^63-1', isLong);
    case 'ulong':
      return bigintForm('from 0 to 2^64-1', isUlong);
    case 'float':
      return { expected: 'a number within ±3.4e38', parse: parseFloat32 };
    case 'double':
      return { expected: 'a number', parse: parseNumber };
    case 'timestamp':
      return TIMESTAMP;
    case 'bytes':
      return { expected: 'a string of base64', parse: parseBytes };
    case 'vector':
      return vectorForm(type.length);
    case 'array':
      return arrayForm(formOfType(parseColumnType(type.element)!));
    case 'char':
      return accepting(
        `a string of at most ${type.length} UTF-8 bytes`,
        (json) => isText(json) && Buffer.byteLength(json) <= type.length,
      );
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'string':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return textForm(type);
  }
}

function accepting(expected: string, accepts: (json: unknown) => boolean): JsonForm {
  return { expected, parse: (json) => (accepts(json) ? json : undefined) };
}

function intForm([min, max]: readonly [number, number]): JsonForm {
  return accepting(
    `an integer from ${min} to ${max}`,
    (json) => typeof json === 'number' && Number.isInteger(json) && json >= min && json <= max,
  );
}

/** A JSON number past 2^53 is refused, since parsing may have rounded it. */
function bigintForm(range: string, fits: typeof isLong): JsonForm<bigint> {
  return {
    expected: `an integer ${range}, as a string of digits if it is past 2^53`,
    parse(json) {
      const value = typeof json === 'string' && /^-?\d{1,20}$/.test(json) ? BigInt(json) : json;
      return fits(value) ? BigInt(value) : undefined;
    },
  };
}

function asNumber({ expected, parse }: JsonForm, { kind }: ColumnType): JsonForm<number> {
  return {
    expected:
      kind === 'timestamp'
        ? expected
        : `an integer from ${kind === 'ulong' ? 0 : '-(2^53-1)'} to 2^53-1`,
    parse(json) {
      const value = Number(parse(json));
      return Number.isSafeInteger(value) ? value : undefined;
    },
  };
}

function parseNumber(json: unknown): number | undefined {
  return typeof json === 'number' ? json : NOT_FINITE_VALUES.get(json);
}

function parseFloat32(json: unknown): number | undefined {
  const value = parseNumber(json);
  return value !== undefined && fitsFloat(value) ? value : undefined;
}

/** Half of a surrogate pair has no UTF-8 form. */
function isText(json: unknown): json is string {
  return typeof json === 'string' && !/\p{Surrogate}/u.test(json);
}

function textForm(type: ColumnType): JsonForm {
  const form = textFormOf(type);
  if (!form) return accepting('a string of well-formed Unicode', isText);
  return accepting(form.expected, (json) => isText(json) && form.canonical(json) !== undefined);
}

const TIMESTAMP: JsonForm<Date> = {
  expected:
    "a time such as '2024-05-31T12:00:00.000Z' or epoch milliseconds, in the years 1000 to 2900",
  parse(json) {
    const time =
      typeof json === 'string' ? parseStrictIsoTime(json) : isDate(json) ? json.getTime() : json;
    return typeof time === 'number' && isTimestamp(time) ? new Date(time) : undefined;
  },
};

const BYTE = intForm([0, 255]);

function parseBytes(json: unknown): Uint8Array | undefined {
  if (typeof json !== 'string') {
    // This is how JSON.stringify writes a Buffer.
    const { type, data } = (json ?? {}) as { type?: unknown; data?: unknown };
    const items = parseItems(type === 'Buffer' ? data : json, BYTE.parse);
    return items && Uint8Array.from(items as number[]);
  }
  // Buffer skips whatever is not base64, which only the way back shows.
  const bytes = Buffer.from(json, 'base64');
  const isExact = json === bytes.toString('base64') || json === bytes.toString('base64url');
  return isExact ? new Uint8Array(bytes) : undefined;
}

function vectorForm(length: number): JsonForm<Float32Array> {
  return {
    expected: `an array of ${length} numbers`,
    parse(json) {
      const items = parseItems(json, parseFloat32);
      return items?.length === length ? Float32Array.from(items) : undefined;
    },
  };
}

function arrayForm({ expected, parse }: JsonForm): JsonForm<unknown[]> {
  return {
    expected: `an array whose items are each null or ${expected}`,
    parse: (json) =>
      Array.isArray(json)
        ? parseItems(json, (item) => (item === null ? null : parse(item)))
        : undefined,
  };
}

/** Takes an array, or an object keyed by position, which is how JSON.stringify writes a typed array. */
function parseItems<Item>(
  json: unknown,
  parse: (item: unknown) => Item | undefined,
): Item[] | undefined {
  if (typeof json !== 'object' || json === null) return undefined;
  const isList = Array.isArray(json) || Object.keys(json).every((key, at) => key === String(at));
  if (!isList) return undefined;
  const items = Object.values(json).map((item) => parse(item));
  return items.includes(undefined) ? undefined : (items as Item[]);
}
