import type { ColumnSpec } from '../../records/table-schema.js';
import type { Row } from '../rows/value.js';
import { NO_EXPIRY } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';

/** Runs `work` while SQL can read these rows as a table. Their ids are their indexes. */
export async function withScratchTable<T>(
  columns: readonly ColumnSpec[],
  rows: readonly Row[],
  { catalog }: Context,
  work: (table: Table) => Promise<T>,
): Promise<T> {
  const type = { id: '', label: '', definition: '', properties: {}, columns };
  const table = await catalog.createTable(
    catalog.temporaryPlace(),
    { type, ttl: NO_EXPIRY, descriptions: [] },
    (store) => store.fill(rows),
  );
  try {
    return await work(table);
  } finally {
    await catalog.drop(table);
  }
}
