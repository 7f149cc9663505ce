import { type RecordClass, setField } from '../records/record-object.js';
import { avroFields, type ColumnSpec, fromAvroField } from '../records/table-schema.js';
import type { BoundTable } from '../table/bound-table.js';
import { columnsChanged } from '../table/table-change.js';
import { ByteReader, malformed } from '../wire/byte-reader.js';
import { itemsOf, readValues } from '../wire/column-decoder.js';
import type { Reply } from '../wire/messages.js';

/** A reply of `/get/records/bycolumn` that starts with all of a table's columns. */
export interface ResultRows<T> {
  readonly rows: T[];
  /** The values of each column, and then of each computed one that was asked for. */
  readonly values: readonly unknown[][];
}

export function decodeRows<T extends object>(
  reply: Reply<'/get/records/bycolumn'>,
  { table, columns }: BoundTable,
  recordClass: RecordClass<T> | undefined,
  computed = 0,
): ResultRows<T> {
  const fields = avroFields(reply.response_schema_str);
  const sent = fields.map((field) => fromAvroField(field.name, itemsOf(field), []));
  const count = fields.findIndex(({ name }) => name === 'column_headers');
  const differs = ({ type }: ColumnSpec, at: number): boolean => type.base !== sent[at]!.type.base;
  if (count !== columns.length + computed || columns.some(differs)) throw columnsChanged(table);

  const input = new ByteReader(reply.binary_encoded_response);
  const values = sent.slice(0, count).map((column, at) => {
    const { nullable, nullBranch } = column;
    return readValues(input, { ...(columns[at] ?? column), nullable, nullBranch });
  });
  if (input.remaining < 0 || values.some(({ length }) => length !== values[0]!.length))
    throw malformed('the columns of a page differ in length');
  const rows = values[0]!.map((_, position) => {
    const row = recordClass ? new recordClass() : ({} as T);
    columns.forEach(({ field }, at) => setField(row, field, values[at]![position]));
    return row;
  });
  return { rows, values };
}
