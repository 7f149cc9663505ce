// Views and copies, which hold a read's rows still while they are paged.
import type { Client } from '../client/client.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { columnList, EVERY_ROW } from '../wire/expression.js';
import { type FromCluster, pageRequest, type Selection } from './pager.js';
import { Temporary, TTL_MINUTES } from './temporaries.js';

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
  top?: TopRows,
): Promise<Stored> {
  const chosen: Record<string, string> = {};
  if (where) chosen.expression = where;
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

const RENEWAL_MS = (Number(TTL_MINUTES) * 60_000) / 4;

/**
 * Reads a row of a view or copy now and then, so that it does not expire under a slow consumer.
 * The renewals end with the disposal of the result, or when an abandoned read lets go of it.
 */
export function keepAlive(client: Client, name: string): Disposable {
  const lease = { [Symbol.dispose]: () => clearInterval(timer) };
  const timer = renewWhileHeld(client, name, new WeakRef(lease));
  return lease;
}

function renewWhileHeld(client: Client, name: string, lease: WeakRef<object>): NodeJS.Timeout {
  const request = pageRequest({ from: name, where: '', limit: 1 });
  const timer = setInterval(() => {
    // If it is gone, the next page says so.
    if (lease.deref()) client.send('/get/records', request, undefined).catch(() => {});
    else clearInterval(timer);
  }, RENEWAL_MS);
  return timer.unref();
}
