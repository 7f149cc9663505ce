import { GPUdbError, GPUdbRequestError, hasCode, show } from '../errors.js';
import { plainColumns } from '../records/plain-rows.js';
import { columnsOf } from '../records/record-object.js';
import { bindClass } from '../records/schema-match.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { haveSameColumns, type Table } from '../table/tables.js';
import type { Call, TableBinding } from './connection.js';

/** A table, and its columns under the names and value forms of the rows that a caller sees. */
export interface BoundTable {
  readonly table: Table;
  readonly columns: readonly ColumnSpec[];
  /** Whether the description comes from an earlier call, and so may be out of date. */
  readonly isCached?: boolean;
}

/** Thrown by work that must not trust a cached description. `withTable` runs it again on a new one. */
export class NeedsCurrentTable extends Error {}

export function columnOfField({ table, columns }: BoundTable, field: string): ColumnSpec {
  const column = columns.find((candidate) => candidate.field === field);
  if (column) return column;
  const fields = columns.map((candidate) => candidate.field).join(', ');
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `The rows of ${table.name} have no field ${show(field)}. Their fields are ${fields}.`,
  );
}

/** Readers and receivers take a column's name, but all else on a table goes by field, so either will do. */
export function columnNameOf<T extends object>(
  { recordClass }: TableBinding<T>,
  name: string | undefined,
): string | undefined {
  const columns = recordClass ? columnsOf(recordClass) : [];
  return columns.find(({ field }) => field === name)?.name ?? name;
}

/**
 * Runs `work`, which must change nothing, on the table as the connection knows it. If it fails and
 * the table turns out to have changed, it runs once more.
 */
export async function withTable<T extends object, R>(
  { connection, name, recordClass, as }: TableBinding<T>,
  call: Call,
  work: (bound: BoundTable) => R | Promise<R>,
): Promise<R> {
  const run = async (table: Table, isCached = false): Promise<R> =>
    await work({ table, isCached, columns: plainColumns(bindClass(table, recordClass), as) });
  const cached = connection.tables.known(name, call.client);
  const known = cached ?? (await connection.describe(name, call));
  try {
    return await run(known, known === cached);
  } catch (error) {
    const hasFailed = !(error instanceof NeedsCurrentTable);
    if (hasFailed && !suggestsChangedTable(error)) throw error;
    // Without a failure, other calls can go on using the old description meanwhile.
    if (hasFailed) connection.forget(name);
    const current = await connection.tables.describe(name, call.client, call.signal);
    if (hasFailed && haveSameColumns(current, known)) throw error;
    return await run(current);
  }
}

/** Whether a failure could come from an outdated description of the table. */
export function suggestsChangedTable(error: unknown): boolean {
  if (error instanceof GPUdbRequestError)
    return !error.transient && hasCode(error, 'SERVER_ERROR', 'TABLE_NOT_FOUND');
  return hasCode(error, 'INVALID_ARGUMENT', 'INVALID_VALUE', 'SCHEMA_MISMATCH', 'TABLE_CHANGED');
}
