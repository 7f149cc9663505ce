// How each type of a message's fields is checked, written and read.
import { GPUdbError, show } from '../errors.js';
import { isBytes } from '../util/realm.js';
import { type ByteReader, malformed } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';

export interface FieldCodec {
  read(input: ByteReader): unknown;
  /** `path` names the value in the error that a wrong one gets. */
  write(out: ByteWriter, value: unknown, path: string): void;
  /** The value that stands for a field which is left out. */
  empty(): unknown;
}

/** Codecs by the name of their type. Arrays and maps of them need no entry. */
export type FieldCodecs = Readonly<Record<string, FieldCodec>>;

const SECRET_FIELD = /password|secret|token|credential|authorization|[._]key$/;

export function wrongValue(path: string, expected: string, value: unknown): GPUdbError {
  const given = SECRET_FIELD.test(path) ? '' : `, not ${show(value)}`;
  return new GPUdbError('INVALID_ARGUMENT', `${path} must be ${expected}${given}.`);
}

/** A `Map` or a `Date` is not one: it has no keys of its own, and would be sent empty. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

const STRING: FieldCodec = {
  read: (input) => input.string(),
  write(out, value, path) {
    if (typeof value !== 'string') throw wrongValue(path, 'a string', value);
    if (out.string(value) === Infinity)
      throw wrongValue(path, 'valid Unicode text, with no lone surrogate', value);
  },
  empty: () => '',
};

const LONG: FieldCodec = {
  read(input) {
    const value = input.long();
    if (Number.isSafeInteger(value)) return value;
    throw malformed('a long is too large for a number to hold exactly');
  },
  write(out, value, path) {
    if (Number.isSafeInteger(value)) out.long(value as number);
    else if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) out.bigLong(value);
    else throw wrongValue(path, 'a whole number below 2^53, or a bigint of 64 bits', value);
  },
  empty: () => 0,
};

function floatingPoint(width: 'float' | 'double'): FieldCodec {
  return {
    read: (input) => input[width](),
    write(out, value, path) {
      if (typeof value !== 'number') throw wrongValue(path, 'a number', value);
      out[width](value);
    },
    empty: () => 0,
  };
}

export const SCALARS = {
  string: STRING,
  long: LONG,
  /** A long that is read as a bigint. */
  bigint: { ...LONG, read: (input) => input.bigLong(), empty: () => 0n },
  float: floatingPoint('float'),
  double: floatingPoint('double'),
  int: {
    read: (input) => input.int(),
    write(out, value, path) {
      if (typeof value !== 'number' || (value | 0) !== value)
        throw wrongValue(path, 'a whole number of 32 bits', value);
      out.int(value);
    },
    empty: () => 0,
  },
  boolean: {
    read: (input) => input.byte() !== 0,
    write(out, value, path) {
      if (typeof value !== 'boolean') throw wrongValue(path, 'true or false', value);
      out.byte(Number(value));
    },
    empty: () => false,
  },
  bytes: {
    read: (input) => input.bytes(),
    write(out, value, path) {
      if (!isBytes(value)) throw wrongValue(path, 'a Uint8Array', value);
      out.bytes(value);
    },
    empty: () => Buffer.alloc(0),
  },
} satisfies FieldCodecs;

/** The codec of a type such as `array<map<string|null>>`. */
export function fieldCodecOf(type: string, known: FieldCodecs = SCALARS): FieldCodec {
  if (Object.hasOwn(known, type)) return known[type]!;
  const [, container, item] = /^(array|map)<(.+)>$/.exec(type) ?? [];
  if (container === 'array') return arrayOf(fieldCodecOf(item!, known));
  if (container === 'map') return mapOf(known.string!, fieldCodecOf(item!, known));
  if (type.endsWith('|null')) return nullable(fieldCodecOf(type.replace('|null', ''), known));
  throw new TypeError(`Unknown field type ${type}.`);
}

function nullable(codec: FieldCodec): FieldCodec {
  return {
    read(input) {
      const branch = input.int();
      if (branch !== 0 && branch !== 1) throw malformed('a union tag is not valid');
      return branch === 0 ? codec.read(input) : null;
    },
    write(out, value, path) {
      out.int(value === null ? 1 : 0);
      if (value !== null) codec.write(out, value, path);
    },
    empty: () => null,
  };
}

function arrayOf(item: FieldCodec): FieldCodec {
  return {
    read(input) {
      const items = [];
      for (let count; (count = input.blockCount()) > 0;) {
        while (count-- > 0) items.push(item.read(input));
      }
      return items;
    },
    write(out, items, path) {
      if (!Array.isArray(items)) throw wrongValue(path, 'an array', items);
      if (items.length > 0) out.int(items.length);
      for (let index = 0; index < items.length; index++)
        item.write(out, items[index], `${path}[${index}]`);
      out.int(0);
    },
    empty: () => [],
  };
}

function mapOf(key: FieldCodec, item: FieldCodec): FieldCodec {
  return {
    read(input) {
      const entries: [string, unknown][] = [];
      for (let count; (count = input.blockCount()) > 0;) {
        while (count-- > 0) entries.push([input.string(), item.read(input)]);
      }
      // Unlike assignment, this keeps a key named `__proto__`.
      return Object.fromEntries(entries);
    },
    write(out, map, path) {
      if (!isPlainObject(map)) throw wrongValue(path, 'a plain object', map);
      const names = Object.keys(map);
      if (names.length > 0) out.int(names.length);
      for (const name of names) {
        key.write(out, name, path);
        item.write(out, map[name], `${path}.${name}`);
      }
      out.int(0);
    },
    empty: () => ({}),
  };
}
