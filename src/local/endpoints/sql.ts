import { lacking } from '../refusal.js';
import { isQuery, planSelect } from '../sql/query/plan-select.js';
import { tokenizeBatch } from '../sql/statements/parameter-rows.js';
import type { Handler } from './context.js';
import { dynamicPage, pageOf } from './paging.js';
import { statementReply } from './statement-reply.js';

/** GPUdb makes no paging table for a SELECT from one table, so each page runs the query again. */
export const executeSql: Handler<'/execute/sql'> = async (request, context) => {
  if (request.data.count > 0) throw lacking('SQL parameters');
  const page = pageOf(request, context);
  // It has no effect, but a bad value is still an error.
  context.options.ttl('paging_table_ttl');
  const tokens = tokenizeBatch(request.statement, context.options.text('query_parameters'));
  if (!isQuery(tokens)) return statementReply(tokens, page, context);
  const result = await dynamicPage(await planSelect(tokens, context), page, context);
  const info = { count: String(result.total_number_of_records) };
  return { ...result, count_affected: 0, paging_table: '', info };
};
