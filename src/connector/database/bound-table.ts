import type { Table } from '../../client/tables.js';
import { GPUdbError, GPUdbRequestError, hasCode, show } from '../../errors.js';
import { plainColumns, type PlainRowOptions } from '../../records/plain-rows.js';
import { bindClass } from '../../records/schema-match.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { Call, TableBinding } from './connection.js';

/** A table, and its columns under the names and value forms of the rows that a caller sees. */
export interface BoundTable {
  readonly table: Table;
  readonly columns: readonly ColumnSpec[];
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

/**
 * Runs `work`, which must change nothing, on the table as the connection knows it. If it fails and
 * the table turns out to have changed, it runs once more.
 */
export async function withTable<T extends object, R>(
  { connection, name, recordClass, as }: TableBinding<T> & PlainRowOptions,
  call: Call,
  work: (bound: BoundTable) => R | Promise<R>,
): Promise<R> {
  const run = async (table: Table): Promise<R> =>
    await work({ table, columns: plainColumns(bindClass(table, recordClass), as) });
  const known = await connection.describe(name, call);
  try {
    return await run(known);
  } catch (error) {
    if (!suggestsChangedTable(error)) throw error;
    connection.forget(name);
    const current = await connection.describe(name, call);
    if (JSON.stringify(current.columns) === JSON.stringify(known.columns)) throw error;
    return await run(current);
  }
}

/** Whether a failure could come from an outdated description of the table. */
export function suggestsChangedTable(error: unknown): boolean {
  if (error instanceof GPUdbRequestError)
    return !error.transient && hasCode(error, 'SERVER_ERROR', 'TABLE_NOT_FOUND');
  return hasCode(error, 'INVALID_ARGUMENT', 'INVALID_VALUE', 'SCHEMA_MISMATCH', 'TABLE_CHANGED');
}
