import { GPUdbError } from '../../errors.js';
import { refusal } from '../refusal.js';
import type { Row } from '../rows/value.js';
import { isLogicalView } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import { RequestOptions } from '../state/request-options.js';
import type { Refresh, Table, ViewDefinition } from '../state/table.js';
import { EVERY_ROW } from '../storage/row-store.js';
import { planSelect } from './query/plan-select.js';

/** When a materialized view last ran its query, and how many writes its sources had seen. */
const lastRuns = new WeakMap<Table, { readonly time: number; readonly writes: number }>();

export function noteRefresh(view: Table): void {
  lastRuns.set(view, { time: Date.now(), writes: writesTo(view.definition!) });
}

function writesTo({ sources }: ViewDefinition): number {
  return sources.reduce((sum, { store }) => sum + store.writeCount, 0);
}

function materializedDefinition({ name, definition }: Table): ViewDefinition {
  if (!definition?.refresh) throw refusal(`${name} is not a materialized view.`);
  return definition;
}

export function setRefresh(view: Table, refresh: Refresh, { catalog }: Context): void {
  catalog.amend(view, { definition: { ...materializedDefinition(view), refresh } });
}

/** Runs a materialized view's query again, and returns how many rows it now has. */
export async function refreshView(view: Table, context: Context): Promise<number> {
  const definition = materializedDefinition(view);
  const rows = await rowsOf(definition, context);
  await replaceRows(view, rows);
  context.catalog.amend(view, { definition: { ...definition, failure: undefined } });
  noteRefresh(view);
  return rows.length;
}

/**
 * Runs `work` while the logical view called `name`, if it is one, holds the result of its query.
 * GPUdb stores no such result, so each request pays for the query and finds another order.
 */
export async function withViewRows<T>(
  name: string,
  context: Context,
  work: () => Promise<T>,
): Promise<T> {
  const view = context.catalog.find(name);
  if (!view || !isLogicalView(view)) return work();
  if (!context.version.atLeast('7.1.7'))
    throw refusal(`${view.name} is a logical view, which only SQL can read.`);
  await replaceRows(view, await rowsOf(view.definition!, context));
  try {
    return await work();
  } finally {
    await replaceRows(view, []);
  }
}

async function rowsOf({ tokens, currentSchema }: ViewDefinition, context: Context): Promise<Row[]> {
  const options = new RequestOptions(currentSchema ? { current_schema: currentSchema } : {});
  return (await planSelect(tokens, { ...context, options })).rows();
}

async function replaceRows({ store }: Table, rows: readonly Row[]): Promise<void> {
  const old = await store.ids(EVERY_ROW);
  await store.transact(async (transaction) => {
    await transaction.remove(old);
    if (rows.length > 0) await transaction.add(rows);
  });
}

/** Runs before each request, so no client can tell that the server has no timer. */
export async function refreshDueViews(context: Context): Promise<void> {
  for (const view of context.catalog.tables().filter(({ definition }) => definition?.refresh)) {
    if (!isDue(view)) continue;
    try {
      await refreshView(view, context);
    } catch (error) {
      if (!(error instanceof GPUdbError)) throw error;
      noteRefresh(view);
      // The request at hand is not to blame, so the error waits for whoever reads the view.
      context.catalog.amend(view, { definition: { ...view.definition!, failure: error.message } });
    }
  }
}

function isDue(view: Table): boolean {
  const refresh = view.definition!.refresh!;
  const last = lastRuns.get(view)!;
  if (refresh.method === 'manual') return false;
  if (refresh.method !== 'periodic') return writesTo(view.definition!) !== last.writes;
  const { start, stop, period } = refresh;
  const latest = start + Math.floor((Math.min(Date.now(), stop) - start) / period) * period;
  return latest >= start && latest > last.time;
}
