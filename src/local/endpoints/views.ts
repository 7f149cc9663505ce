import { DEFAULT_TTL, NO_EXPIRY, type Place, type Table, type TableTraits } from '../catalog.js';
import { parseFilter, parseOrderings } from '../expression/parser.js';
import type { Selection } from '../expression/syntax-tree.js';
import { refusal } from '../refusal.js';
import { expandStars, QueryPlan, whereSql } from '../storage/query.js';
import { checkColumnNames } from '../type-registry.js';
import { type Context, type Handler, placeOf, qualifiedName } from './context.js';
import { END_OF_SET } from './paging.js';
import { refuseAggregates, selectionsOf, sourceOf } from './read.js';

export const filter: Handler<'/filter'> = async (request, context) => {
  const { catalog, options } = context;
  const table = catalog.open(request.table_name);
  const where = whereSql(table, parseFilter(request.expression));
  const count = await table.store.count(where);
  if (request.view_name === '' && !options.flag('create_temp_table')) return { count };
  const view = catalog.createView(
    placeOf(request.view_name, context),
    table,
    where,
    options.ttl() ?? DEFAULT_TTL,
  );
  return { count, info: qualifiedName('qualified_view_name', view, context) };
};

/** Stores a query's result as a table, in the order of the result. */
export async function storeResult(
  plan: QueryPlan,
  place: Place,
  traits: TableTraits,
  { catalog }: Context,
): Promise<Table> {
  const rows = await plan.rows();
  return catalog.createTable(place, traits, (store) => store.transact((each) => each.add(rows)));
}

export const createProjection: Handler<'/create/projection'> = async (request, context) => {
  const { catalog, options, database, types } = context;
  const source = sourceOf(request.table_name, context);
  const place = placeOf(request.projection_name, context);
  const select = selectionsOf(request.column_names, source);
  refuseAggregates(select);
  const where = parseFilter(options.text('expression'));
  const offset = options.integer('offset', 0) ?? 0;
  const limit = options.integer('limit', END_OF_SET) ?? END_OF_SET;
  if (limit < 0 && limit !== END_OF_SET) throw refusal(`The limit cannot be ${limit}.`);
  const plan = new QueryPlan(database, source, {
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
  const table =
    source && offset === 0 && limit < 0 && keepsRecords(select, source)
      ? await catalog.createTable(place, traits, (store) =>
          store.copyFrom(source.store, whereSql(source, where)),
        )
      : await storeResult(plan, place, traits, context);
  const count = String(await table.store.count(table.where));
  return {
    projection_name: request.projection_name,
    info: { count, ...qualifiedName('qualified_projection_name', table, context) },
  };
};

/** Whether a projection's records are byte for byte those of its source. */
function keepsRecords(select: readonly Selection[], { type: { columns } }: Table): boolean {
  const expanded = expandStars(select, columns);
  return (
    expanded.length === columns.length &&
    columns.every(({ name, nullBranch }, index) => {
      const { expression } = expanded[index]!;
      return nullBranch === 1 && expression.kind === 'column' && expression.text === name;
    })
  );
}
