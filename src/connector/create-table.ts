import type { Client } from '../client/client.js';
import { createTable, createType, describeTable, dropTable, findTable } from '../client/tables.js';
import { columnsOf, type RecordClass, type Row } from '../records/record-object.js';
import { assertSameTable } from '../records/schema-match.js';

/** How a table is created. */
export interface TableOptions<T = Row> {
  /** Drop an existing table, with its rows, and create it anew. Default: false. */
  replace?: boolean;
}

export const TABLE_OPTIONS = ['replace'];

export async function createTableFor<T extends object>(
  client: Client,
  table: string,
  recordClass: RecordClass<T>,
  { replace = false }: TableOptions<T>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const columns = columnsOf(recordClass);
  const existing = await findTable(client, table, signal);
  if (existing && !replace) return assertSameTable(existing, recordClass);
  // The type comes first: if the server refuses it, the old table is still there.
  const typeId = await createType(client, recordClass.name, columns, signal);
  if (existing) await dropTable(client, existing, signal);
  await createTable(client, table, typeId, signal);
  // Someone else may have created the table in the meantime.
  assertSameTable(await describeTable(client, table, signal), recordClass);
}
