import { GPUdbError } from '../errors.js';
import { tableChanged } from '../paging/offset-pages.js';
import { countRows } from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { isSameTable, wasWrittenTo } from '../table/table-change.js';
import { findTable } from '../table/tables.js';
import type { TablePartition } from './table-plan.js';

/** Checks, at the end of a partition, that its slices add up to what the server counts. */
export async function checkRowCount(
  read: TableRead<unknown>,
  { origin, range, siblings, totalRows }: TablePartition,
  rowsRead: number,
): Promise<void> {
  const { client, table, signal, finished } = read;
  const count = (where: string): Promise<number> =>
    read.request(() => countRows(client, { from: origin.from, where }, signal));

  if (origin.kind !== 'table') {
    // An updated or deleted row leaves a view, which is how a change shows.
    const [total, inRange] = await Promise.all([count(''), range ? count(range) : origin.rows]);
    if (total !== origin.rows || inRange !== rowsRead) throw tableChanged(table.name);
  }
  finished.rows += rowsRead;
  if (++finished.partitions < siblings || (totalRows ?? finished.rows) === finished.rows) return;

  // Others may write to a keyed table, so a difference is a fault only if nobody has.
  if (origin.kind === 'table') {
    if (table.writeCount === undefined || (await count(origin.where)) !== totalRows) return;
    const now = await findTable(client, table.name, signal);
    if (isSameTable(table, now) === false || wasWrittenTo(table, now) !== false) return;
  }
  throw new GPUdbError(
    'PROTOCOL_ERROR',
    `The slices of ${table.name} gave ${finished.rows} rows, but the server counts ${totalRows}.`,
  );
}
