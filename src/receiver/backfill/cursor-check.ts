// Looks for signs that a table's cursors have started anew, where the server does not say so.
import { isDeepStrictEqual } from 'node:util';
import type { Client } from '../../client/client.js';
import { hasCode } from '../../errors.js';
import { columnPager } from '../../paging/column-pager.js';
import { countRows } from '../../paging/pager.js';
import { getField, type Row } from '../../records/record-object.js';
import type { Table } from '../../table/tables.js';
import { and, domainOf, literal } from '../../wire/expression.js';
import { decodeBlock } from '../shared/block.js';
import type { Cursor } from '../shared/receiver-options.js';
import { blockPager, type CursorBlock } from './block-pager.js';
import { cursorColumnOf, toCursor } from './cursor-column.js';

export interface CursorTable {
  readonly client: Client;
  readonly table: Table;
  readonly column: string;
}

/** The greatest cursor that a table is known to have had, and the block that holds its row. */
export interface TopRow {
  readonly cursor: Cursor;
  readonly block?: CursorBlock;
}

/** The row with the greatest cursor, as a block. Undefined for an empty table. */
export function topRow(source: CursorTable, signal: AbortSignal): Promise<CursorBlock | undefined> {
  return firstRow(source, '', true, signal);
}

/** The row with the least cursor from this one on. */
export function rowFrom(
  source: CursorTable,
  cursor: Cursor,
  signal: AbortSignal,
): Promise<CursorBlock | undefined> {
  return firstRow(source, `${source.column} >= ${literal(cursor)}`, false, signal);
}

/**
 * The table's greatest cursors up to `top`, as far as one page holds them, and the floor below them.
 * Remembering these lets a backfill find a row that commits late, with a cursor below the start.
 */
export async function cursorsUpTo(
  { client, table, column }: CursorTable,
  top: Cursor,
  limit: number,
  signal: AbortSignal,
): Promise<{ floor: Cursor | undefined; older: Cursor[] }> {
  const sortBy = cursorColumnOf(table, column);
  const where = `${column} <= ${literal(top)}`;
  const query = { from: table.name, where, sortBy, descending: true, limit };
  const page = await columnPager(client, table, [column]).fetch(query, signal);
  const older: Cursor[] = [];
  for (let position = 0; position < page.length; position++) {
    const cursor = toCursor(sortBy, page.valueAt(sortBy, position));
    // Old rows need not keep the rules of cursors, so a backfill must not reach any that do not.
    if (cursor === older.at(-1)) break;
    older.push(cursor);
  }
  const isWhole = older.length === page.total && !sortBy.nullable;
  return { floor: isWhole ? undefined : (older.at(-1) ?? top), older };
}

async function firstRow(
  { client, table, column }: CursorTable,
  where: string,
  descending: boolean,
  signal: AbortSignal,
): Promise<CursorBlock | undefined> {
  const sortBy = cursorColumnOf(table, column);
  const query = {
    from: table.name,
    where: and(domainOf(sortBy).inside, where),
    sortBy,
    descending,
  };
  try {
    const page = await blockPager(client, table, sortBy).fetch({ ...query, limit: 1 }, signal);
    return page.length > 0 ? page.pick([0])[0] : undefined;
  } catch (error) {
    // The drop is reported as a gap, by the backfill or by the check of the monitor.
    if (hasCode(error, 'TABLE_NOT_FOUND')) return undefined;
    throw error;
  }
}

/**
 * Whether the newest row that was received is gone, or has other values now. `stored` is the table's
 * first row from that cursor on.
 */
export function isGoneOrChanged(received: TopRow, stored: CursorBlock | undefined): boolean {
  if (stored?.cursors[0] !== received.cursor) return true;
  return received.block !== undefined && contradicts(stored, received.block);
}

/** The same, except that the row may have been cleared away along with all the older ones. */
export async function looksReplaced(
  source: CursorTable,
  received: TopRow,
  stored: CursorBlock | undefined,
  signal: AbortSignal,
): Promise<boolean> {
  if (!stored) return false;
  if (stored.cursors[0] === received.cursor) return isGoneOrChanged(received, stored);
  const below = `${source.column} < ${literal(received.cursor)}`;
  return (await countRows(source.client, { from: source.table.name, where: below }, signal)) > 0;
}

/** Compares the columns that both have. */
function contradicts(stored: CursorBlock, received: CursorBlock): boolean {
  const position = received.cursors.lastIndexOf(stored.cursors[0]!);
  const [now] = decodeBlock<Row>(stored, undefined);
  const before = decodeBlock<Row>(received, undefined)[position]!;
  const columnsBefore = received.layout.table.columns;
  return stored.layout.table.columns.some(
    ({ name, type }) =>
      columnsBefore.some((column) => column.name === name && column.type.name === type.name) &&
      !isDeepStrictEqual(getField(now!, name), getField(before, name)),
  );
}
