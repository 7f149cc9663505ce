import { NO_RECORDS } from '../../wire/record-list.js';
import {
  parseExpression,
  parseFilter,
  parseOrderings,
  parseSelection,
} from '../expression/parser.js';
import { call, column, type Ordering, type Selection } from '../expression/syntax-tree.js';
import { hasAggregate } from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { rowToJson } from '../rows/json-rows.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import { QueryPlan } from '../storage/query.js';
import { Scan } from '../storage/scan.js';
import type { Handler } from './handler.js';
import { dynamicPage, pageOf, totalsOf } from './paging.js';

export const getRecords: Handler<'/get/records'> = async (request, context) => {
  const table = context.catalog.open(request.table_name);
  const { store, type } = table;
  const page = pageOf(request, context);
  const sort = sortOf(context);
  const scan = new Scan(table, parseFilter(context.options.text('expression')), sort && [sort]);
  const ids = await scan.ids(page);
  await context.meter.addPage(scan, ids.length);
  const isJson = page.encoding === 'json';
  return {
    table_name: request.table_name,
    type_name: type.id,
    type_schema: type.definition,
    records_binary: isJson ? NO_RECORDS : store.records(ids),
    records_json: isJson ? store.rows(ids).map((row) => rowToJson(type.columns, row)) : [],
    ...(await totalsOf(page, ids.length, () => scan.count())),
  };
};

export function isDescending({ options }: Context): boolean {
  return options.choice('sort_order', ['ascending', 'descending']) === 'descending';
}

function sortOf(context: Context): Ordering | undefined {
  const name = context.options.text('sort_by');
  if (name !== '') return { expression: column(name), descending: isDescending(context) };
  if (context.options.text('sort_order') === '') return undefined;
  throw refusal('The option sort_order needs sort_by.');
}

/** The table that a request selects from, which is none if its name is empty. */
export function sourceOf(name: string, { catalog }: Context): Table | undefined {
  return name === '' ? undefined : catalog.open(name);
}

export function refuseAggregates(select: readonly Selection[]): void {
  if (select.some(({ expression }) => hasAggregate(expression))) {
    throw refusal('Aggregate functions belong in /aggregate/groupby.');
  }
}

export const getRecordsByColumn: Handler<'/get/records/bycolumn'> = async (request, context) => {
  const { options } = context;
  const table = sourceOf(request.table_name, context);
  const select = request.column_names.map(parseSelection);
  refuseAggregates(select);
  const sort = sortOf(context);
  const orderBy = parseOrderings(options.text('order_by'));
  if (sort && orderBy.length > 0) throw refusal('Give sort_by or order_by, not both.');
  const where = parseFilter(options.text('expression'));
  const plan = new QueryPlan(context, table, { select, where, orderBy: sort ? [sort] : orderBy });
  return {
    table_name: request.table_name,
    ...(await dynamicPage(plan, pageOf(request, context), context)),
  };
};

export const aggregateMinMax: Handler<'/aggregate/minmax'> = async (request, context) => {
  const table = context.catalog.open(request.table_name);
  const value = call('double', [parseExpression(request.column_name)]);
  const select = ['min', 'max'].map((name) => ({ name, expression: call(name, [value]) }));
  const [row] = await new QueryPlan(context, table, { select, orderBy: [] }).rows();
  // The reply has no place for null. Without values, it holds the bounds that a search starts from.
  return { min: Number(row![0] ?? Number.MAX_VALUE), max: Number(row![1] ?? -Number.MAX_VALUE) };
};
