import { GPUdbError, show } from '../errors.js';
import { plainColumns, type PlainRowOptions } from '../records/plain-rows.js';
import type { RecordClass } from '../records/record-object.js';
import { bindClass } from '../records/schema-match.js';
import type { ColumnSpec } from '../records/table-schema.js';
import type { SeenTable } from './table-cache.js';

/** A table, and its columns under the names and value forms of the rows that a caller sees. */
export interface BoundTable extends SeenTable {
  readonly columns: readonly ColumnSpec[];
}

/** Throws if the class does not fit the table. */
export function bindTable(
  seen: SeenTable,
  { recordClass, as }: PlainRowOptions & { readonly recordClass: RecordClass | undefined },
): BoundTable {
  return { ...seen, columns: plainColumns(bindClass(seen.table, recordClass), as) };
}

export function columnOfField({ table, columns }: BoundTable, field: string): ColumnSpec {
  const column = columns.find((candidate) => candidate.field === field);
  if (column) return column;
  const fields = columns.map((candidate) => candidate.field).join(', ');
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `The rows of ${table.name} have no field ${show(field)}. Their fields are ${fields}.`,
  );
}
