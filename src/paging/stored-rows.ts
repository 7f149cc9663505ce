// Views and copies, which hold a read's rows still while they are paged.
import type { Client } from '../client/client.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { columnList, EVERY_ROW } from '../wire/expression.js';
import type { FromCluster, Selection } from './pager.js';
import { Temporary } from './temporaries.js';

export interface StoredRows {
  readonly name: string;
  /** Undefined if the server does not tell. */
  readonly rows: number | undefined;
}

/** A view or copy that this process has made. */
export type Stored = Temporary & StoredRows & FromCluster;

/** A view costs little memory. It gains no rows, but loses those that are updated or deleted. */
export async function createView(
  client: Client,
  { from, where }: Selection,
  signal: AbortSignal | undefined,
): Promise<Stored & { readonly rows: number }> {
  const request = { table_name: from, expression: where || EVERY_ROW };
  let [rows, cluster] = [0, ''];
  const temporary = await Temporary.create(
    client,
    async (view_name, options, signal, attempt) => {
      cluster = attempt.headUrl;
      const reply = await attempt.send('/filter', { ...request, view_name, options }, signal);
      rows = reply.count;
      return reply;
    },
    signal,
  );
  return Object.assign(temporary, { rows, cluster });
}

/** The first rows of an order, as `order_by` spells it. '' takes any rows. */
export interface TopRows {
  readonly limit: number;
  readonly orderBy: string;
}

/** Nothing that happens to the table reaches a copy. */
export async function createCopy(
  client: Client,
  { from, where }: Selection,
  columns: readonly ColumnSpec[],
  signal: AbortSignal,
  { top, persist = false }: { top?: TopRows | undefined; persist?: boolean } = {},
): Promise<Stored> {
  const chosen: Record<string, string> = {};
  if (where) chosen.expression = where;
  // It expires all the same, because every temporary is given a lifetime.
  if (persist) chosen.persist = 'true';
  if (top) chosen.limit = String(top.limit);
  if (top?.orderBy) chosen.order_by = top.orderBy;
  const request = { table_name: from, column_names: columnList(columns) };
  let count: string | undefined;
  let cluster = '';
  const temporary = await Temporary.create(
    client,
    async (projection_name, lifetime, signal, attempt) => {
      const whole = { ...request, projection_name, options: { ...lifetime, ...chosen } };
      cluster = attempt.headUrl;
      const reply = await attempt.send('/create/projection', whole, signal);
      count = reply.info?.count;
      return reply;
    },
    signal,
    { costly: true },
  );
  const rows = /^\d+$/.test(count ?? '') ? Number(count) : undefined;
  return Object.assign(temporary, { rows, cluster });
}
