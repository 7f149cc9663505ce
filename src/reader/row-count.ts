// The proof that the slices of a read add up to its table.
import { isRefusal } from '../client/client.js';
import { GPUdbError, hasCode } from '../errors.js';
import { tableChanged } from '../paging/offset-pages.js';
import { countRows, type Selection } from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { isSameTable, wasWrittenTo } from '../table/table-change.js';
import { findTable } from '../table/tables.js';
import type { ExpectedRows } from './origin.js';
import type { TablePartition } from './table-plan.js';

type Read = TableRead<unknown>;

/** Checks, at the end of a partition, that its slices add up to what the server counts. */
export async function checkRowCount(
  read: Read,
  { origin, range, siblings, expected }: TablePartition,
  rowsRead: number,
): Promise<void> {
  const { table, finished } = read;
  const { from } = origin;
  if (origin.kind !== 'table') {
    // An updated or deleted row leaves a view, which is how a change shows.
    const [total, inRange] = await Promise.all([
      count(read, { from, where: '' }),
      range ? count(read, { from, where: range }) : origin.rows,
    ]);
    if (total !== origin.rows || inRange !== rowsRead) throw tableChanged(table.name);
  }
  finished.rows += rowsRead;
  if (++finished.partitions < siblings || !expected || expected.rows === finished.rows) return;
  if (origin.kind !== 'table') throw wrongTotal(read, expected.rows);
  await requireWrites(read, expected);
}

/** Others may write to a keyed table, so a different total is a fault only if no write explains it. */
async function requireWrites(read: Read, { where, rows, view }: ExpectedRows): Promise<void> {
  const { client, table, signal, finished } = read;
  // The rows that are still in the view were there throughout, so each must have come.
  const untouched = view === undefined ? undefined : await countIfThere(read, view, where);
  if (untouched !== undefined && finished.rows < untouched) throw wrongTotal(read, untouched);
  if (untouched !== undefined && untouched < rows) return;
  if ((await count(read, { from: table.name, where })) !== rows) return;

  const now = await findTable(client, table.name, signal);
  const wasWritten = table.isDerived ? undefined : wasWrittenTo(table, now);
  if (wasWritten || isSameTable(table, now) === false) return;
  if (wasWritten === false) throw wrongTotal(read, rows);
  // No promised row is missing, and a table that serves as a queue gives such a surplus.
  if (untouched !== undefined && finished.rows > rows) {
    return client.alert(
      `The read of ${table.name} gave ${finished.rows} rows, and the server counts ${rows} before and after. ` +
        'Unless others inserted rows and deleted them again meanwhile, the server has repeated some.',
    );
  }
  throw new GPUdbError(
    'TABLE_CHANGED',
    `The slices of ${table.name} gave ${finished.rows} rows, but the server counts ${rows} before and after, ` +
      'and does not tell whether others inserted and deleted as many. Read it again, or with { snapshot: true }.',
  );
}

function count({ client, signal, request }: Read, selection: Selection): Promise<number> {
  return request(() => countRows(client, selection, signal));
}

async function countIfThere(read: Read, from: string, where: string): Promise<number | undefined> {
  try {
    // The filter is applied again, because one that uses NOW() loses rows without a write.
    return await count(read, { from, where });
  } catch (error) {
    if (isRefusal(error) || hasCode(error, 'TABLE_NOT_FOUND')) return undefined;
    throw error;
  }
}

function wrongTotal({ table, finished }: Read, rows: number): GPUdbError {
  return new GPUdbError(
    'PROTOCOL_ERROR',
    `The slices of ${table.name} gave ${finished.rows} rows, but the server counts ${rows}.`,
  );
}
