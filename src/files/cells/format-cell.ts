import { formatArray } from '../../records/array-text.js';
import { factsOf } from '../../records/column-kinds.js';
import type { ColumnType } from '../../records/column-type.js';
import { jsonOf } from './json-value.js';

export type Format = (value: never) => string;

/** A value that is not null, as text that `load` reads back to the same value. */
export function formatterOf(type: ColumnType): Format {
  switch (type.kind) {
    case 'float':
      return floatText;
    case 'double':
      return doubleText;
    case 'timestamp':
      return (value: Date) => value.toISOString();
    case 'bytes':
      return (value: Uint8Array) => Buffer.from(value).toString('base64');
    case 'array':
      // Bytes keep GPUdb's own spelling. Other items may be NaN, which no writer sends.
      return type.element === 'bytes' ? (value) => formatArray('bytes', value)! : jsonOf;
    case 'vector':
      return (value: Float32Array) =>
        `[${Array.from(value, (item) => asJsonNumber(floatText(item))).join()}]`;
    case 'boolean':
    case 'int8':
    case 'int16':
    case 'int':
    case 'long':
    case 'ulong':
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'string':
    case 'char':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return String;
  }
}

/** As `formatterOf`, in JSON. Integers keep every digit. */
export function jsonFormatterOf(type: ColumnType): Format {
  const format = formatterOf(type);
  switch (factsOf(type).family) {
    case 'floating':
      // With its point, a whole value is still inferred as a fraction.
      return (value) => asJsonNumber(format(value)).replace(/^-?\d+$/, '$&.0');
    case 'boolean':
    case 'integer':
    case 'list':
      return format;
    case 'decimal':
    case 'moment':
    case 'text':
    case 'code':
    case 'binary':
      return (value) => JSON.stringify(format(value));
  }
}

/** JSON has no NaN or Infinity, so they go in quotes. */
function asJsonNumber(text: string): string {
  return /\d/.test(text) ? text : `"${text}"`;
}

function doubleText(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** The fewest digits that give the same float: 1.3, and not 1.2999999523162842. */
function floatText(value: number): string {
  for (let digits = 6; digits <= 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return doubleText(value);
}
