import type { Kind } from '../records/column-kinds.js';
import { avroFields, type ColumnSpec, fromAvroField } from '../records/table-schema.js';
import { ByteReader, malformed } from './byte-reader.js';
import { nullableReader, readPresence, readUlong, unionTags } from './value-codec.js';

export type NumericValues =
  | Uint8Array
  | Int8Array
  | Int16Array
  | Int32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

/** One column of a page. Only a typed array needs `nulls`: it holds 0 where that holds 1. */
export interface DecodedColumn {
  readonly values: NumericValues | unknown[];
  readonly nulls?: Uint8Array;
}

const NO_BYTES = new Uint8Array(0);

/** Which values of a nullable column are null. */
class NullFlags {
  flags = NO_BYTES;
  readonly #presentTag: number;

  constructor(column: ColumnSpec) {
    this.#presentTag = unionTags(column).present;
  }

  /** Reads the tag before a value, and tells whether that is null. */
  read(input: ByteReader, index: number): boolean {
    if (readPresence(input, this.#presentTag)) return false;
    this.flags[index] = 1;
    return true;
  }
}

/**
 * Reads the items of a typed array from `start` to before `end`. Each kind has a loop of its own,
 * because V8 would not inline the reading of a value into a shared one.
 */
type Fill = (
  input: ByteReader,
  target: DataView,
  start: number,
  end: number,
  nulls: NullFlags | undefined,
) => void;

interface NumericForm {
  readonly array: { new (buffer: ArrayBuffer): NumericValues; readonly BYTES_PER_ELEMENT: number };
  readonly fill: Fill;
}

/** Avro's floats are a typed array's own bytes. */
function copyBytes(input: ByteReader, target: DataView, start: number, end: number): void {
  new Uint8Array(target.buffer).set(input.since(input.skip(end - start)), start);
}

const fillBytes: Fill = (input, target, start, end, nulls) => {
  for (let index = start; index < end; index++)
    if (!nulls?.read(input, index)) target.setInt8(index, input.int());
};

/** The kinds that have none are read into plain arrays. */
const NUMERIC_FORMS: Record<Kind, NumericForm | undefined> = {
  boolean: { array: Uint8Array, fill: fillBytes },
  int8: { array: Int8Array, fill: fillBytes },
  int16: {
    array: Int16Array,
    fill(input, target, start, end, nulls) {
      for (let index = start; index < end; index++)
        if (!nulls?.read(input, index)) target.setInt16(index * 2, input.int(), true);
    },
  },
  int: {
    array: Int32Array,
    fill(input, target, start, end, nulls) {
      for (let index = start; index < end; index++)
        if (!nulls?.read(input, index)) target.setInt32(index * 4, input.int(), true);
    },
  },
  long: {
    array: BigInt64Array,
    fill(input, target, start, end, nulls) {
      for (let index = start; index < end; index++)
        if (!nulls?.read(input, index)) input.longInto(target, index * 8);
    },
  },
  ulong: {
    array: BigUint64Array,
    fill(input, target, start, end, nulls) {
      for (let index = start; index < end; index++)
        if (!nulls?.read(input, index)) target.setBigUint64(index * 8, readUlong(input), true);
    },
  },
  timestamp: {
    array: Float64Array,
    fill(input, target, start, end, nulls) {
      for (let index = start; index < end; index++)
        if (!nulls?.read(input, index)) target.setFloat64(index * 8, input.long(), true);
    },
  },
  float: {
    array: Float32Array,
    fill(input, target, start, end, nulls) {
      if (!nulls) return copyBytes(input, target, start * 4, end * 4);
      for (let index = start; index < end; index++)
        if (!nulls.read(input, index)) target.setFloat32(index * 4, input.float(), true);
    },
  },
  double: {
    array: Float64Array,
    fill(input, target, start, end, nulls) {
      if (!nulls) return copyBytes(input, target, start * 8, end * 8);
      for (let index = start; index < end; index++)
        if (!nulls.read(input, index)) target.setFloat64(index * 8, input.double(), true);
    },
  },
  decimal: undefined,
  date: undefined,
  time: undefined,
  datetime: undefined,
  string: undefined,
  char: undefined,
  wkt: undefined,
  json: undefined,
  ipv4: undefined,
  uuid: undefined,
  bytes: undefined,
  array: undefined,
  vector: undefined,
};

/**
 * A decoder for dynamic-schema replies, which hold one Avro array per column. `wanted` gives the
 * columns' types, and `schema` their unions.
 */
export function columnDecoder(
  wanted: readonly ColumnSpec[],
  schema: string,
): (bytes: Buffer) => DecodedColumn[] {
  const fields = avroFields(schema);
  const readers = wanted.map((column, position) => {
    const { type, nullable, nullBranch } = fromAvroField(
      column.name,
      itemsOf(fields[position]),
      [],
    );
    if (type.base !== column.type.base)
      throw malformed(`column ${column.name} came as ${type.name}`);
    const sent = { ...column, nullable, nullBranch };
    const form = NUMERIC_FORMS[column.type.kind];
    return (input: ByteReader) =>
      form ? readNumbers(input, sent, form) : { values: readValues(input, sent) };
  });

  return (bytes) => {
    const input = new ByteReader(bytes);
    const decoded = readers.map((read) => read(input));
    if (
      input.remaining < 0 ||
      decoded.some(({ values }) => values.length !== decoded[0]!.values.length)
    )
      throw malformed('the columns of a page differ in length');
    return decoded;
  };
}

/** The Avro type of the items in a field's array. */
export function itemsOf(field: { type: unknown } | undefined): unknown {
  return (field?.type as { items?: unknown } | null | undefined)?.items;
}

export function readValues(input: ByteReader, column: ColumnSpec): unknown[] {
  const read = nullableReader(column);
  const values: unknown[] = [];
  for (let count; (count = input.blockCount()) > 0;) while (count-- > 0) values.push(read(input));
  return values;
}

function readNumbers(
  input: ByteReader,
  column: ColumnSpec,
  { array, fill }: NumericForm,
): DecodedColumn {
  const nulls = column.nullable ? new NullFlags(column) : undefined;
  let bytes = NO_BYTES;
  let length = 0;
  for (let count; (count = input.blockCount()) > 0; length += count) {
    bytes = withRoom(bytes, (length + count) * array.BYTES_PER_ELEMENT);
    if (nulls) nulls.flags = withRoom(nulls.flags, length + count);
    fill(input, new DataView(bytes.buffer), length, length + count, nulls);
  }
  const values = new array(bytes.buffer).subarray(0, length);
  return nulls ? { values, nulls: nulls.flags.subarray(0, length) } : { values };
}

/** An array mostly comes as one block, which then gets exactly its size. */
function withRoom(bytes: Uint8Array<ArrayBuffer>, size: number): Uint8Array<ArrayBuffer> {
  if (size <= bytes.length) return bytes;
  const larger = new Uint8Array(Math.max(size, bytes.length * 2));
  larger.set(bytes);
  return larger;
}
