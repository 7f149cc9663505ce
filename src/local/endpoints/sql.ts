import { GPUdbError } from '../../errors.js';
import type { Reply } from '../../wire/messages.js';
import { DEFAULT_TTL, type Table } from '../catalog.js';
import { parseSelectStatement } from '../expression/select-statement.js';
import { STAR } from '../expression/syntax-tree.js';
import { lacking } from '../refusal.js';
import { QueryPlan } from '../storage/query.js';
import type { Context, Handler } from './context.js';
import { dynamicPage, type Page, pageOf } from './paging.js';
import { storeResult } from './views.js';

export const executeSql: Handler<'/execute/sql'> = async (request, context) => {
  const { catalog, options, types } = context;
  if (request.data.count > 0) throw lacking('SQL parameters');
  const page = pageOf(request, context);
  const name = options.text('paging_table');
  if (name !== '' && catalog.find(name)) return readPagingTable(catalog.open(name), page, context);

  const plan = planOf(request.statement, context);
  const ttl = options.ttl('paging_table_ttl');
  const wantsPaging = name !== '' || ttl !== undefined;
  if (!wantsPaging || (await plan.count()) <= page.offset + page.limit) {
    return replyWith(plan, page, '', context);
  }
  if (new Set(plan.columns.map((column) => column.name)).size < plan.columns.length) {
    throw lacking('paging tables for results that have two columns of one name');
  }
  const place = name === '' ? catalog.temporaryPlace() : catalog.placeFor(name);
  const traits = {
    type: types.register(plan.columns),
    ttl: ttl ?? DEFAULT_TTL,
    descriptions: ['RESULT_TABLE'] as const,
  };
  return readPagingTable(await storeResult(plan, place, traits, context), page, context);
};

function planOf(statement: string, { catalog, options, database }: Context): QueryPlan {
  const { table, query } = parseSelectStatement(statement);
  if (table === '') return new QueryPlan(database, undefined, query);
  const name = catalog.qualify(table, options.text('current_schema') || undefined);
  if (!catalog.find(name)) {
    throw new GPUdbError('TABLE_NOT_FOUND', `SqlEngine: Object '${table}' not found`);
  }
  return new QueryPlan(database, catalog.open(name), query);
}

/** A paging table is the one place where GPUdb promises the same order on every read. */
function readPagingTable(
  table: Table,
  page: Page,
  context: Context,
): Promise<Reply<'/execute/sql'>> {
  const query = { select: [{ name: '*', expression: STAR }], orderBy: [], stable: true };
  return replyWith(new QueryPlan(context.database, table, query), page, table.name, context);
}

async function replyWith(
  plan: QueryPlan,
  page: Page,
  pagingTable: string,
  context: Context,
): Promise<Reply<'/execute/sql'>> {
  const result = await dynamicPage(plan, page, context);
  const info = { count: String(result.total_number_of_records), result_table_list: '' };
  return { ...result, count_affected: 0, paging_table: pagingTable, info };
}
