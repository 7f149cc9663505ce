// A read with an order or a limit, which is one partition.
import { isRefusal } from '../client/client.js';
import { hasCode, messageOf } from '../errors.js';
import { OffsetPages } from '../paging/offset-pages.js';
import { PageSize } from '../paging/page-size.js';
import {
  callNotingCluster,
  extentOf,
  type Pager,
  pageRequest,
  pageRowsOf,
  type Selection,
} from '../paging/pager.js';
import { rowPager, type RowShape } from '../paging/row-pager.js';
import { createView, type Stored, type TopRows } from '../paging/stored-rows.js';
import { deliver, TableRead } from '../paging/table-read.js';
import { temporaryLost } from '../reader/slice-reader.js';
import type { ColumnSpec } from '../records/table-schema.js';
import type { BoundTable } from '../table/bound-table.js';
import { type Call, confirmType, requireCurrent } from '../table/table-cache.js';
import { columnList, NO_ROW } from '../wire/expression.js';
import { withTable } from './bound-table.js';
import type { TableBinding } from './connection.js';
import {
  orderByText,
  requireSorted,
  type SortColumn,
  sortColumnsOf,
  type SortField,
  withoutTies,
} from './ordering.js';
import { decodeRows } from './result-rows.js';

export interface OrderedQuery {
  readonly filterOf: (bound: BoundTable) => string;
  readonly orderBy: readonly SortField[];
  /** Infinity for every row. */
  readonly limit: number;
  readonly snapshot: boolean;
}

/**
 * One request, where the rows fit in a page. Otherwise they are held still in a copy, because a
 * write would shift the pages. A copy is not known to keep an order, so each page is sorted.
 */
export async function* readOrdered<T extends object>(
  binding: TableBinding<T>,
  call: Call & { signal: AbortSignal },
  query: OrderedQuery,
  pagerOf = (bound: BoundTable, order: readonly SortColumn[]): Pager<T> =>
    sortedPager(binding, call, bound, order),
): AsyncGenerator<readonly T[], void> {
  const { client, signal } = call;
  const { limit, snapshot } = query;
  const server = await client.server(signal);
  if (snapshot) server.require('snapshots');
  const size = PageSize.forTable(client.config);
  const first = await withTable(binding, call, async (bound) => {
    // The page names the table's type, so the filter need not wait for a new description.
    const confirmedLater = { ...bound, isCached: false };
    const selection = { from: bound.table.name, where: query.filterOf(confirmedLater) };
    const order = sortColumnsOf(query.orderBy, bound, server);
    if (order.length > 1) server.require('sorting by several columns');
    // Every request evaluates a logical table again, so the copy should be the only one.
    const copiesAtOnce = bound.table.isLogical && limit > client.config.readSize;
    if (selection.where === NO_ROW || order.length > 1 || copiesAtOnce) requireCurrent(bound);
    if (selection.where === NO_ROW || limit === 0) return undefined;
    if (copiesAtOnce) return { bound, selection, order };
    const page = await size.fetch(Math.min(limit, client.config.readSize), (fitted) =>
      pagerOf(bound, order).fetch({ ...selection, ...fitted }, signal),
    );
    // An int that was a boolean, for one, would decode without an error.
    confirmType(bound, page.typeId);
    requireSorted(page, order, bound, server);
    // Decoded here, where a table that has changed is described again.
    const batches = page.more && page.length < limit ? undefined : [...page.first(page.length)];
    return { bound, selection, order, page, batches };
  });
  if (!first) return;
  if (first.batches) return yield* first.batches;

  const { bound, selection, page } = first;
  const canBreakTies = first.order.length > 0 && server.has('sorting by several columns');
  const order = canBreakTies ? withoutTies(first.order, bound, server) : first.order;
  const pager = pagerOf(bound, order);
  const read = new TableRead(client, server, bound.table, pager, signal, size);
  const top = limit < Infinity ? { limit, orderBy: orderByText(order) } : undefined;
  if (page) read.startFrom({ ...selection, cluster: page.cluster, rows: page.total });
  await using stored = await snapshotOrView(read, pager.columns, selection, top, snapshot);
  try {
    const pageRows = page ? pageRowsOf(client, server, page) : client.config.readSize;
    const pages = new OffsetPages(read, stored, pageRows);
    for (let left = limit, next; left > 0 && (next = await pages.next()); left -= next.count) {
      if (!page) requireSorted(next.page, order, bound, server);
      if (next.count < left) pages.requestMore();
      yield* deliver(next.page, Math.min(next.count, left));
    }
  } catch (cause) {
    throw hasCode(cause, 'TABLE_NOT_FOUND') ? temporaryLost(binding.name, cause) : cause;
  }
}

/** A copy, or else a view, on which a write to the table fails the read. */
async function snapshotOrView(
  read: TableRead<unknown>,
  columns: readonly ColumnSpec[],
  selection: Selection,
  top: TopRows | undefined,
  mustCopy: boolean,
): Promise<Stored> {
  const { client, server, table, signal } = read;
  try {
    if (server.has('snapshots')) return await read.copy(selection, columns, top);
  } catch (error) {
    if (mustCopy || !isRefusal(error)) throw error;
    client.warn(
      `The server made no copy of ${table.name}, so a write may fail the read. ${messageOf(error)}`,
    );
  }
  return await read.requestRows(selection, () => createView(client, selection, signal));
}

/** `/get/records` sorts by one column at most, so several take the endpoint for columns. */
function sortedPager<T extends object>(
  { recordClass, as }: RowShape<T>,
  { client }: Call,
  bound: BoundTable,
  order: readonly SortColumn[],
): Pager<T> {
  const { columns } = bound.table;
  if (order.length <= 1) {
    const pager = rowPager(client, bound.table, recordClass, as);
    const sort = { sortBy: order[0]?.column, descending: order[0]?.descending };
    return { columns, fetch: (query, signal) => pager.fetch({ ...query, ...sort }, signal) };
  }
  return {
    columns,
    async fetch(query, signal) {
      const request = { ...pageRequest(query), column_names: columnList(columns) };
      request.options.order_by = orderByText(order);
      const limited = client.withReplyLimit(query.maxBytes);
      const reply = await callNotingCluster(limited, '/get/records/bycolumn', request, signal, {
        costly: true,
      });
      const { rows, values } = decodeRows(reply, bound, recordClass);
      return {
        ...extentOf(query, rows.length, reply),
        cluster: reply.cluster,
        // Cloned, because a consumer may change the dates and arrays of the rows that it gets.
        fingerprint: (start, end) => structuredClone(values.map((all) => all.slice(start, end))),
        valueAt: ({ name }, position) =>
          values[columns.findIndex((column) => column.name === name)]![position],
        pick: (positions) => positions.map((position) => rows[position]!),
        first: (count) => (count > 0 ? [rows.slice(0, count)] : []),
      };
    },
  };
}
