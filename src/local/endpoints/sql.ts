import { lacking } from '../refusal.js';
import { isQuery } from '../sql/query/plan-select.js';
import { tokenizeBatch } from '../sql/statements/parameter-rows.js';
import type { Handler } from './context.js';
import { pageOf } from './paging.js';
import { queryReply } from './query-reply.js';
import { statementReply } from './statement-reply.js';

export const executeSql: Handler<'/execute/sql'> = async (request, context) => {
  if (request.data.count > 0) throw lacking('SQL parameters');
  const page = pageOf(request, context);
  // A bad value is an error even where it has no effect.
  context.options.ttl('paging_table_ttl');
  const tokens = tokenizeBatch(request.statement, context.options.text('query_parameters'));
  return (isQuery(tokens) ? queryReply : statementReply)(tokens, page, context);
};
