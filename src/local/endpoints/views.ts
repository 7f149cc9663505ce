import { DEFAULT_TTL, NO_EXPIRY, type TableTraits } from '../catalog.js';
import { parseFilter, parseOrderings, parseSelection } from '../expression/parser.js';
import { refusal } from '../refusal.js';
import { QueryPlan } from '../storage/query.js';
import type { RowStore } from '../storage/row-store.js';
import { Scan } from '../storage/scan.js';
import { checkColumnNames } from '../type-registry.js';
import { type Context, type Handler, placeOf, qualifiedName } from './context.js';
import { END_OF_SET } from './paging.js';
import { refuseAggregates, sourceOf } from './read.js';

export const filter: Handler<'/filter'> = async (request, context) => {
  const { catalog, options } = context;
  const table = catalog.open(request.table_name);
  const scan = new Scan(table, parseFilter(request.expression));
  const count = await scan.count();
  await context.meter.addScan(scan);
  if (request.view_name === '' && !options.flag('create_temp_table')) return { count };
  const view = catalog.createView(
    placeOf(request.view_name, context),
    table,
    scan.where,
    options.ttl() ?? DEFAULT_TTL,
  );
  return { count, info: qualifiedName('qualified_view_name', view, context) };
};

export const createProjection: Handler<'/create/projection'> = async (request, context) => {
  const { catalog, options, types } = context;
  const source = sourceOf(request.table_name, context);
  const place = placeOf(request.projection_name, context);
  const select = request.column_names.map(parseSelection);
  refuseAggregates(select);
  const where = parseFilter(options.text('expression'));
  const offset = options.integer('offset', 0) ?? 0;
  const limit = options.integer('limit', END_OF_SET) ?? END_OF_SET;
  if (limit < 0 && limit !== END_OF_SET) throw refusal(`The limit cannot be ${limit}.`);
  const plan = new QueryPlan(context, source, {
    select,
    where,
    orderBy: parseOrderings(options.text('order_by')),
    range: { offset, limit: limit < 0 ? Number.MAX_SAFE_INTEGER : limit },
  });
  checkColumnNames(plan.columns);

  const persists = options.flag('persist');
  const traits: TableTraits = {
    type: types.register(plan.columns),
    ttl: options.ttl() ?? (persists ? NO_EXPIRY : DEFAULT_TTL),
    descriptions: [
      ...(persists ? [] : (['RESULT_TABLE'] as const)),
      ...(options.flag('is_replicated') ? (['REPLICATED'] as const) : []),
    ],
  };
  const isWhole = offset === 0 && limit < 0;
  const table = await catalog.createTable(place, traits, (store) =>
    fill(store, plan, isWhole, context),
  );
  const count = String(await table.store.sizeOf(table));
  return {
    projection_name: request.projection_name,
    info: { count, ...qualifiedName('qualified_projection_name', table, context) },
  };
};

/** Stores a result. Plain columns of all the rows that pass a filter are copied as bytes. */
async function fill(
  store: RowStore,
  plan: QueryPlan,
  isWhole: boolean,
  { meter }: Context,
): Promise<void> {
  const { scan, picks } = plan;
  if (scan && picks && isWhole) {
    await store.copyFrom(scan.source.store, scan.where, picks);
    await meter.addScan(scan);
    meter.add(store.order.idCount);
    return;
  }
  const rows = await plan.rows();
  await store.transact((transaction) => transaction.add(rows));
  // The plan has counted the rows of a direct scan already.
  if (!scan?.isDirect) meter.add(rows.length);
}
