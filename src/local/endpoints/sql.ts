import { GPUdbError } from '../../errors.js';
import { parseSelectStatement, type SelectStatement } from '../expression/select-statement.js';
import { lacking } from '../refusal.js';
import { isQuery, planSelect } from '../sql/query/plan-select.js';
import { tokenize } from '../sql/tokens.js';
import { QueryPlan } from '../storage/query.js';
import type { Context, Handler } from './context.js';
import { createTableAs } from './create-table-as.js';
import { dynamicPage, pageOf } from './paging.js';

/** GPUdb makes no paging table for a SELECT from one table, so each page runs the query again. */
export const executeSql: Handler<'/execute/sql'> = async (request, context) => {
  if (request.data.count > 0) throw lacking('SQL parameters');
  const page = pageOf(request, context);
  // It has no effect, but a bad value is still an error.
  context.options.ttl('paging_table_ttl');
  const tokens = tokenize(request.statement, context.options.text('query_parameters'));
  if (!isQuery(tokens)) {
    const statement = parseSelectStatement(request.statement);
    return createTableAs(statement.target!, planOf(statement, context), page, context);
  }
  const result = await dynamicPage(await planSelect(tokens, context), page, context);
  const info = { count: String(result.total_number_of_records) };
  return { ...result, count_affected: 0, paging_table: '', info };
};

function planOf({ table, query }: SelectStatement, context: Context): QueryPlan {
  const { catalog, options } = context;
  if (table === '') return new QueryPlan(context, undefined, query);
  const name = catalog.qualify(table, options.text('current_schema') || undefined);
  if (!catalog.find(name)) {
    throw new GPUdbError('TABLE_NOT_FOUND', `SqlEngine: Object '${table}' not found`);
  }
  return new QueryPlan(context, catalog.open(name), query);
}
