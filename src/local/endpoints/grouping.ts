import { isOrdered } from '../../records/column-type.js';
import { type ColumnSpec, shardKeyOf } from '../../records/table-schema.js';
import { parseFilter, parseOrderings, parseSelection } from '../expression/parser.js';
import type { Ordering, Selection } from '../expression/syntax-tree.js';
import { hasAggregate, translate } from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { encodeDynamic } from '../rows/dynamic-schema.js';
import { type Context, placeOf, qualifiedName } from '../state/context.js';
import type { Table } from '../state/table.js';
import { type Query, QueryPlan } from '../storage/query.js';
import type { Handler } from './handler.js';
import type { Reply } from './layouts.js';
import { dynamicPage, END_OF_SET, pageOf, type PageRequest } from './paging.js';
import { isDescending, refuseAggregates } from './read.js';
import { storeResult } from './views.js';

export const aggregateGroupBy: Handler<'/aggregate/groupby'> = (request, context) => {
  const table = context.catalog.open(request.table_name);
  const select = request.column_names.map(parseSelection);
  const byValue = context.options.choice('sort_by', ['value', 'key']) === 'value';
  const sorted = select
    .filter(({ expression }) => hasAggregate(expression) === byValue)
    // An aggregate such as ARRAY_AGG has no order.
    .filter(({ expression }) => !byValue || isOrdered(translate(expression, table.scope).type));
  return group(table, select, sorted, request, context);
};

export const aggregateUnique: Handler<'/aggregate/unique'> = async (request, context) => {
  const table = context.catalog.open(request.table_name);
  const select = [parseSelection(request.column_name)];
  refuseAggregates(select);
  const { type } = translate(select[0]!.expression, table.scope);
  const canSort = type.kind === 'string' ? context.version.has('ordered strings') : isOrdered(type);
  const reply = await group(table, select, canSort ? select : [], request, context);
  return { ...reply, table_name: request.table_name };
};

/** Groups by each selection that is no aggregate. `order_by` takes the place of `sorted`. */
function group(
  table: Table,
  select: readonly Selection[],
  sorted: readonly Selection[],
  request: PageRequest,
  context: Context,
): Promise<Reply<'/aggregate/groupby'>> {
  const { options } = context;
  const descending = isDescending(context);
  const stated = parseOrderings(options.text('order_by'));
  const orderBy: Ordering[] =
    stated.length > 0 ? stated : sorted.map(({ expression }) => ({ expression, descending }));
  const query: Query = {
    select,
    where: parseFilter(options.text('expression')),
    groupBy: 'selected',
    having: parseFilter(options.text('having')),
    orderBy,
  };
  if (options.text('result_table') !== '' || options.flag('create_temp_table'))
    return intoResultTable(table, query, request, context);
  return dynamicPage(new QueryPlan(context, table, query), pageOf(request, context), context);
}

async function intoResultTable(
  source: Table,
  query: Query,
  request: PageRequest,
  context: Context,
): Promise<Reply<'/aggregate/groupby'>> {
  const { options, version } = context;
  const { offset, encoding } = pageOf(request, context);
  const isWhole = offset === 0 && request.limit === END_OF_SET;
  const limit = request.limit === END_OF_SET ? Number.MAX_SAFE_INTEGER : request.limit;
  const plan = new QueryPlan(context, source, { ...query, range: { offset, limit } });
  const unlimited = plan.columns.find(({ type }) => type.kind === 'string');
  if (unlimited)
    throw refusal(`A result table cannot hold ${unlimited.name}, an unrestricted-length string.`);

  const keys = query.select.filter(({ expression }) => !hasAggregate(expression));
  const shardKey = shardKeyOf(source.type.columns).map(({ name }) => {
    return keys.find(({ expression }) => expression.kind === 'column' && expression.text === name);
  });
  const isSharded =
    isWhole &&
    shardKey.length > 0 &&
    !shardKey.includes(undefined) &&
    !options.flag('result_table_force_replicated');
  const hasPrimaryKey = options.flag('result_table_generate_pk');
  const columns = plan.columns.map((column, index): ColumnSpec => {
    const selection = query.select[index]!;
    const isPrimary = hasPrimaryKey && keys.includes(selection);
    if (isPrimary && column.nullable)
      throw refusal(`Column ${column.name} is nullable, so it cannot be in the primary key.`);
    const isShard = isSharded && shardKey.includes(selection);
    const properties = [...(isPrimary ? ['primary_key'] : []), ...(isShard ? ['shard_key'] : [])];
    return { ...column, properties };
  });

  const place = placeOf(options.text('result_table'), context);
  const persists = options.flag('result_table_persist');
  const table = await storeResult(
    place,
    plan,
    { columns, persists, isReplicated: !isSharded },
    context,
  );
  const count = await table.store.sizeOf(table);
  return {
    ...encodeDynamic(plan.columns, [], encoding, version),
    total_number_of_records: count,
    has_more_records: false,
    info: qualifiedName('qualified_result_table_name', table, context),
  };
}
