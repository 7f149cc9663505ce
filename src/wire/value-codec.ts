import { GPUdbError, show } from '../errors.js';
import { formatArray, parseArray } from '../records/array-text.js';
import { type ColumnType, type ElementType, isFloating } from '../records/column-type.js';
import { type ColumnSpec, isGenerated } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import {
  fitsFloat,
  INT_RANGES,
  isLong,
  isTimestamp,
  isUlong,
  MIN_TIMESTAMP,
} from '../records/value-ranges.js';
import { isBytes, isDate, isFloat32Array } from '../util/realm.js';
import { type ByteReader, malformed } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';

/** Checks and writes one value. On false the caller discards what was written. */
export type WriteValue = (out: ByteWriter, value: unknown) => boolean;
export type ReadValue = (input: ByteReader) => unknown;

/** How the values of one column travel, nulls aside. */
export interface ValueCodec {
  /** What `write` accepts, for error messages. */
  readonly expected: string;
  readonly write: WriteValue;
  readonly read: ReadValue;
}

export function valueCodecOf(column: ColumnSpec): ValueCodec {
  const codec = codecOfType(column.type);
  return {
    expected: codec.expected,
    write: isGenerated(column) ? orGenerated(codec.write, column.type) : codec.write,
    read: column.asNumber ? readAsNumber(column, codec.read) : codec.read,
  };
}

function codecOfType(type: ColumnType): ValueCodec {
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int':
      return intCodec(INT_RANGES[type.kind]);
    case 'boolean':
    case 'long':
    case 'ulong':
    case 'timestamp':
    case 'float':
    case 'double':
    case 'bytes':
      return FIXED_CODECS[type.kind];
    case 'char':
      return stringCodec(`a string of at most ${type.length} UTF-8 bytes`, type.length);
    case 'vector':
      return vectorCodec(type.length);
    case 'array':
      return arrayCodec(type.element);
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'string':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return textCodec(type);
  }
}

const readInt: ReadValue = (input) => input.int();
const readString: ReadValue = (input) => input.string();

const FIXED_CODECS = {
  boolean: {
    expected: 'true or false',
    read: (input) => input.int() !== 0,
    write(out, value) {
      if (typeof value !== 'boolean') return false;
      out.byte(value ? 2 : 0);
      return true;
    },
  },
  long: {
    expected: 'a bigint from -2^63 to 2^63-1, or a safe integer',
    read: (input) => input.bigLong(),
    write(out, value) {
      if (!isLong(value)) return false;
      if (typeof value === 'number') out.long(value);
      else out.bigLong(value);
      return true;
    },
  },
  ulong: {
    expected: 'a bigint from 0 to 2^64-1, or a safe integer from 0',
    read: readUlong,
    write: (out, value) => isUlong(value) && out.string(String(value)) > 0,
  },
  timestamp: {
    expected: 'a Date or whole epoch milliseconds, in the years 1000 to 2900',
    read: (input) => new Date(input.long()),
    write(out, value) {
      const time = typeof value === 'number' ? value : isDate(value) ? value.getTime() : NaN;
      if (!isTimestamp(time)) return false;
      out.long(time);
      return true;
    },
  },
  float: {
    expected: 'a number within ±3.4e38',
    read: (input) => input.float(),
    write(out, value) {
      if (typeof value !== 'number' || !fitsFloat(value)) return false;
      out.float(value);
      return true;
    },
  },
  double: {
    expected: 'a number',
    read: (input) => input.double(),
    write(out, value) {
      if (typeof value !== 'number') return false;
      out.double(value);
      return true;
    },
  },
  bytes: {
    expected: 'a Uint8Array',
    // Copied, because the page's memory is used again.
    read: (input) => new Uint8Array(input.bytes()),
    write(out, value) {
      if (!isBytes(value)) return false;
      out.bytes(value);
      return true;
    },
  },
} satisfies Record<string, ValueCodec>;

export function readUlong(input: ByteReader): bigint {
  const digits = input.string();
  if (!/^\d{1,20}$/.test(digits)) throw malformed(`${show(digits)} is not a valid ulong`);
  return BigInt(digits);
}

function readAsNumber({ name, type }: ColumnSpec, read: ReadValue): ReadValue {
  const inexact = (): GPUdbError =>
    new GPUdbError(
      'INVALID_VALUE',
      `Column ${name} holds a value past 2^53, which a number cannot hold exactly. ` +
        "Remove `as: 'number'` to read it as a bigint.",
    );
  const exact = (value: number): number => {
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) throw inexact();
    return value;
  };
  if (type.kind === 'array') {
    return (input) =>
      (read(input) as unknown[]).map((item) => (item === null ? null : exact(Number(item))));
  }
  if (type.kind === 'ulong') return (input) => exact(Number(readUlong(input)));
  return (input) => exact(input.long());
}

function intCodec([min, max]: readonly [number, number]): ValueCodec {
  return {
    expected: `an integer from ${min} to ${max}`,
    read: readInt,
    write(out, value) {
      if (typeof value !== 'number' || (value | 0) !== value || value < min || value > max)
        return false;
      out.int(value);
      return true;
    },
  };
}

function stringCodec(expected: string, maxBytes: number): ValueCodec {
  return {
    expected,
    read: readString,
    write: (out, value) => typeof value === 'string' && out.string(value) <= maxBytes,
  };
}

function textCodec(type: ColumnType): ValueCodec {
  const form = textFormOf(type);
  if (!form) return stringCodec('a string of well-formed Unicode', Number.MAX_VALUE);
  return {
    expected: form.expected,
    read: readString,
    write: (out, value) =>
      typeof value === 'string' &&
      form.canonical(value) !== undefined &&
      out.string(value) < Infinity,
  };
}

function arrayCodec(element: ElementType): ValueCodec {
  return {
    expected: `an array of ${isFloating({ kind: element }) ? 'finite ' : ''}${element} values`,
    read(input) {
      const text = input.string();
      const items = parseArray(element, text);
      if (!items) throw malformed(`${show(text)} is not a valid array(${element})`);
      return items;
    },
    write(out, value) {
      const text = formatArray(element, value);
      return text !== undefined && out.string(text) < Infinity;
    },
  };
}

function vectorCodec(length: number): ValueCodec {
  return {
    expected: `a Float32Array of length ${length}`,
    read(input) {
      const bytes = input.bytes();
      if (bytes.length % 4 !== 0) throw malformed(`a vector has ${bytes.length} bytes`);
      return new Float32Array(new Uint8Array(bytes).buffer);
    },
    write(out, value) {
      if (!isFloat32Array(value) || value.length !== length) return false;
      out.bytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      return true;
    },
  };
}

/** The server replaces an empty string or an invalid timestamp with a value of its own. */
function orGenerated(write: WriteValue, type: ColumnType): WriteValue {
  return (out, value) => {
    if (value !== undefined && value !== '') return write(out, value);
    if (type.kind === 'timestamp') out.long(MIN_TIMESTAMP - 1);
    else out.string('');
    return true;
  };
}

/** Whether a value stands for null. In a generated column, undefined asks for a value instead. */
export function isNull(column: ColumnSpec, value: unknown): boolean {
  return value === null || (value === undefined && !isGenerated(column));
}

/** The bytes that open a null and a present value in a nullable column. */
export function unionTags({ nullBranch }: ColumnSpec): { absent: number; present: number } {
  return { absent: nullBranch * 2, present: 2 - nullBranch * 2 };
}

/** Reads a nullable column's union tag and tells whether a value follows. */
export function readPresence(input: ByteReader, presentTag: number): boolean {
  const tag = input.byte();
  if ((tag | 2) !== 2) throw malformed('a nullable value has no valid union tag');
  return tag === presentTag;
}

/** Reads one value of the column, nulls included. */
export function nullableReader(column: ColumnSpec): ReadValue {
  const { read } = valueCodecOf(column);
  const { present } = unionTags(column);
  return column.nullable ? (input) => (readPresence(input, present) ? read(input) : null) : read;
}

/** Checks and writes one value of the column, nulls included. */
export function nullableWriter(column: ColumnSpec): WriteValue {
  const { write } = valueCodecOf(column);
  if (!column.nullable) return write;
  const { absent, present } = unionTags(column);
  return (out, value) => {
    const missing = isNull(column, value);
    out.byte(missing ? absent : present);
    return missing || write(out, value);
  };
}
