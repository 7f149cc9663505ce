import type { ColumnSpec } from '../../records/table-schema.js';
import { parseFilter, parseOrderings, parseSelection } from '../expression/parser.js';
import { columnsIn, type Selection } from '../expression/syntax-tree.js';
import { refusal } from '../refusal.js';
import { DEFAULT_TTL, NO_EXPIRY } from '../state/catalog.js';
import { type Context, placeOf, qualifiedName } from '../state/context.js';
import { checkMemoryOnly } from '../state/memory-only.js';
import type { Place, Table, TableTraits } from '../state/table.js';
import { checkColumnNames } from '../state/type-registry.js';
import { expandStars, QueryPlan } from '../storage/query.js';
import type { RowStore } from '../storage/row-store.js';
import type { Handler } from './handler.js';
import { END_OF_SET } from './paging.js';
import { refuseAggregates, sourceOf } from './read.js';

export const createProjection: Handler<'/create/projection'> = async (request, context) => {
  const { options } = context;
  const source = sourceOf(request.table_name, context);
  const place = placeOf(request.projection_name, context);
  const select = request.column_names.map(parseSelection);
  refuseAggregates(select);
  const where = parseFilter(options.text('expression'));
  const offset = options.integer('offset', 0) ?? 0;
  const limit = options.integer('limit', END_OF_SET) ?? END_OF_SET;
  if (limit < 0 && limit !== END_OF_SET) throw refusal(`The limit cannot be ${limit}.`);
  const orderBy = parseOrderings(options.text('order_by'));
  const plan = new QueryPlan(context, source, {
    select,
    where,
    orderBy,
    range: { offset, limit: limit < 0 ? Number.MAX_SAFE_INTEGER : limit },
  });
  refuseStoreOnly(source, select);
  const { columns } = plan;
  const absent = orderBy
    .flatMap(({ expression }) => columnsIn(expression))
    .find((name) => !columns.some((column) => column.name === name));
  if (absent !== undefined)
    throw refusal(`The order_by column ${absent} is not among the columns of the projection.`);

  const table = await storeResult(
    place,
    plan,
    {
      columns,
      persists: options.flag('persist'),
      isReplicated: options.flag('is_replicated'),
      isWhole: offset === 0 && limit < 0,
    },
    context,
  );
  const count = String(await table.store.sizeOf(table));
  return {
    projection_name: request.projection_name,
    info: {
      ...(context.version.atLeast('7.0.12') && { count }),
      ...qualifiedName('qualified_projection_name', table, context),
    },
  };
};

function refuseStoreOnly(source: Table | undefined, select: readonly Selection[]): void {
  const inputs = source?.type.columns ?? [];
  const names = expandStars(select, inputs).flatMap(({ expression }) => columnsIn(expression));
  const hidden = inputs.find(
    ({ name, properties }) => properties.includes('store_only') && names.includes(name),
  );
  if (hidden) throw refusal(`Column ${hidden.name} cannot be part of a projection.`);
}

interface Storage {
  /** The plan's columns, with the properties that the table gives them. */
  readonly columns: readonly ColumnSpec[];
  readonly persists: boolean;
  readonly isReplicated: boolean;
  /** Whether the plan has no offset or limit. */
  readonly isWhole?: boolean;
}

/** Makes a table of a result. It expires unless it persists, or the option `ttl` says otherwise. */
export function storeResult(
  place: Place,
  plan: QueryPlan,
  { columns, persists, isReplicated, isWhole = false }: Storage,
  context: Context,
): Promise<Table> {
  checkColumnNames(columns);
  const traits: TableTraits = {
    type: context.types.register(columns),
    ttl: context.options.ttl() ?? (persists ? NO_EXPIRY : DEFAULT_TTL),
    descriptions: [
      ...(persists ? [] : (['RESULT_TABLE'] as const)),
      ...(isReplicated ? (['REPLICATED'] as const) : []),
    ],
  };
  checkMemoryOnly(traits, columns, context.version);
  return context.catalog.createTable(place, traits, (store) => fill(store, plan, isWhole, context));
}

/** Plain columns of all the rows that pass a filter are copied as bytes. */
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
