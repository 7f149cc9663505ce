import type { ColumnSpec } from '../../records/table-schema.js';
import { ByteReader } from '../../wire/byte-reader.js';
import { ByteWriter, sizeOfLength } from '../../wire/byte-writer.js';
import type { RecordList } from '../../wire/record-list.js';

/** Up to this length, a loop is faster than a native call. */
const SHORT_BYTES = 48;

/** Copies `from[start…end]` to `to[at…]`, and returns where the copy ends. */
export function copyBytes(
  from: Buffer,
  start: number,
  end: number,
  to: Buffer,
  at: number,
): number {
  if (end - start > SHORT_BYTES)
    to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
  else for (let index = start, next = at; index < end; index++) to[next++] = from[index]!;
  return at + end - start;
}

/**
 * Cuts records down to the columns at `indexes`, without decoding a value. As in every result, null
 * becomes the second branch of a union.
 */
export function pickColumns(
  columns: readonly ColumnSpec[],
  indexes: readonly number[],
  list: RecordList,
): RecordList {
  const keepsAll =
    indexes.length === columns.length &&
    columns.every(({ nullBranch }, index) => nullBranch === 1 && indexes[index] === index);
  if (keepsAll) return list;

  const input = new ByteReader(list.bytes);
  const out = new ByteWriter(list.bytes.length);
  const starts = new Uint32Array(columns.length + 1);
  let lengthBytes = 1;
  for (let record = 0; record < list.count; record++) {
    input.int();
    for (let index = 0; index < columns.length; index++) {
      starts[index] = input.pos;
      skipValue(input, columns[index]!);
    }
    starts[columns.length] = input.pos;
    const start = out.beginSized(lengthBytes);
    for (const index of indexes) {
      const { nullable, nullBranch } = columns[index]!;
      const end = starts[index + 1]!;
      let at = starts[index]!;
      // The two branches are written as the bytes 0 and 2.
      if (nullable && nullBranch === 0) out.byte(list.bytes[at++]! ^ 2);
      if (end - at > SHORT_BYTES) out.raw(list.bytes.subarray(at, end));
      else while (at < end) out.byte(list.bytes[at++]!);
    }
    lengthBytes = sizeOfLength(out.endSized(start, lengthBytes));
  }
  return { count: list.count, bytes: out.written() };
}

function skipValue(input: ByteReader, { nullable, nullBranch, type }: ColumnSpec): number {
  if (nullable && input.int() === nullBranch) return input.pos;
  switch (type.base) {
    case 'int':
    case 'long':
      while (input.byte() >= 0x80);
      return input.pos;
    case 'float':
      return input.skip(4);
    case 'double':
      return input.skip(8);
    case 'string':
    case 'bytes':
      return input.skip(input.int());
  }
}
