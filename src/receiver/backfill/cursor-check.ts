// Looks for signs that a table's cursors have started anew, where the server does not say so.
import { isDeepStrictEqual } from 'node:util';
import type { Client } from '../../client/client.js';
import { columnPager } from '../../paging/column-pager.js';
import { hashOf } from '../../paging/page-overlap.js';
import { PageSize } from '../../paging/page-size.js';
import { countRows } from '../../paging/pager.js';
import { getField, type Row } from '../../records/record-object.js';
import { toJSON } from '../../records/to-json.js';
import type { Creation, Table } from '../../table/tables.js';
import { and, domainOf, literal } from '../../wire/expression.js';
import { pickRecords } from '../../wire/record-list.js';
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
  /** What a checkpoint keeps of that row. */
  digest?: string;
}

/**
 * How a table's cursors relate to those that were received. It is `unsure` where no
 * received row is left as it was: the table may be new, or its user may delete what has been handled.
 * It is `unconfirmed` where they fit, but a table that was loaded again from one source would too.
 */
export type Continuity =
  | { readonly kind: 'continues' | 'replaced' | 'unsure' | 'unconfirmed' }
  | { readonly kind: 'lower'; readonly top: TopRow };

/** Why the table may be a new one. With `none`, only its greatest cursor is in question. */
type Uncertainty = 'none' | 'other-cluster' | 'no-creation-time';

/** For two sightings of a table whose creation times cannot be compared. */
export function uncertaintyOf(before: Creation | undefined, now: Table): Uncertainty {
  return before && now.created ? 'other-cluster' : 'no-creation-time';
}

export async function checkContinuity(
  source: CursorTable,
  received: TopRow | undefined,
  uncertainty: Uncertainty,
  signal: AbortSignal,
): Promise<Continuity> {
  const mayBeNew = uncertainty !== 'none';
  if (!received) return { kind: mayBeNew ? 'unsure' : 'continues' };
  const [column, cursor] = [source.column, literal(received.cursor)];
  const stored = await firstRow(source, `${column} >= ${cursor}`, false, signal);
  const top = stored ? undefined : await topRow(source, signal);
  if (top && top.cursor < received.cursor) return { kind: 'lower', top };
  if (!mayBeNew) return { kind: 'continues' };
  if (!stored) return { kind: 'unsure' };
  if (stored.cursors[0] === received.cursor) {
    const fitting = uncertainty === 'other-cluster' ? 'continues' : 'unconfirmed';
    if (received.block) return { kind: contradicts(stored, received.block) ? 'replaced' : fitting };
    // Between two runs, the row may as well have been updated.
    const differs =
      received.digest !== undefined &&
      received.digest !== digestOf({ cursor: received.cursor, block: stored });
    return { kind: differs ? 'unsure' : fitting };
  }
  const below = { from: source.table.name, where: `${column} < ${cursor}` };
  return { kind: (await countRows(source.client, below, signal)) > 0 ? 'replaced' : 'unsure' };
}

/** The row with the greatest cursor. Undefined for an empty table. */
export async function topRow(
  source: CursorTable,
  signal: AbortSignal,
): Promise<TopRow | undefined> {
  return lastRowOf(await firstRow(source, '', true, signal));
}

/** A hash of the row's values, which is worked out once. */
export function digestOf(top: TopRow): string | undefined {
  const { block, cursor } = top;
  if (top.digest !== undefined || !block) return top.digest;
  const records = pickRecords(block.records, [block.cursors.lastIndexOf(cursor)]);
  const [row] = decodeBlock<Row>({ ...block, records }, undefined);
  return (top.digest = hashOf(Buffer.from(JSON.stringify(toJSON(row!)))));
}

export function lastRowOf(block: CursorBlock | undefined): TopRow | undefined {
  const cursor = block?.cursors.at(-1);
  return cursor === undefined ? undefined : { cursor, block };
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
  const query = { from: table.name, where, sortBy, descending: true };
  const pager = columnPager(client, table, [column]);
  const page = await PageSize.forTable(client.config).fetch(limit, (size) =>
    pager.fetch({ ...query, ...size }, signal),
  );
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
  const page = await blockPager(client, table, sortBy).fetch({ ...query, limit: 1 }, signal);
  return page.length > 0 ? page.pick([0])[0] : undefined;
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
