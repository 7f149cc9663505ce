import type { ColumnSpec } from '../../records/table-schema.js';
import { ByteReader, malformed } from '../../wire/byte-reader.js';
import { ByteWriter, sizeOfLength } from '../../wire/byte-writer.js';
import type { RecordList } from '../../wire/record-list.js';
import { readPresence } from '../../wire/value-codec.js';
import type { Row, Value } from './value.js';

function readValue(input: ByteReader, column: ColumnSpec): Value {
  if (column.nullable && !readPresence(input, 2 - column.nullBranch * 2)) return null;
  switch (column.type.base) {
    case 'int':
      return input.int();
    case 'long':
      return input.bigLong();
    case 'float':
      return input.float();
    case 'double':
      return input.double();
    case 'string':
      return input.string();
    case 'bytes':
      return input.bytes();
  }
}

/** Writes a value that has been checked against its column. */
export function writeValue(out: ByteWriter, column: ColumnSpec, value: Value): void {
  if (column.nullable) out.int(value === null ? column.nullBranch : 1 - column.nullBranch);
  if (value === null) return;
  switch (column.type.base) {
    case 'int':
      return out.int(value as number);
    case 'long':
      return out.bigLong(value as bigint);
    case 'float':
      return out.float(value as number);
    case 'double':
      return out.double(value as number);
    case 'string':
      return void out.string(value as string);
    case 'bytes':
      return out.bytes(value as Buffer);
  }
}

/** Reads a record that ends at `end`. */
export function readRow(input: ByteReader, columns: readonly ColumnSpec[], end: number): Row {
  const row = new Array<Value>(columns.length);
  for (let index = 0; index < columns.length; index++)
    row[index] = readValue(input, columns[index]!);
  if (input.pos !== end) throw malformed("a record's length does not match the table's type");
  return row;
}

export function decodeRows(columns: readonly ColumnSpec[], { count, bytes }: RecordList): Row[] {
  const input = new ByteReader(bytes);
  return Array.from({ length: count }, () => readRow(input, columns, input.int() + input.pos));
}

export function encodeRows(columns: readonly ColumnSpec[], rows: readonly Row[]): RecordList {
  const out = new ByteWriter();
  let lengthBytes = 1;
  for (const row of rows) {
    const start = out.beginSized(lengthBytes);
    for (let index = 0; index < columns.length; index++)
      writeValue(out, columns[index]!, row[index]!);
    lengthBytes = sizeOfLength(out.endSized(start, lengthBytes));
  }
  return { count: rows.length, bytes: out.written() };
}
