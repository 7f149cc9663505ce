import { lacking } from '../refusal.js';
import { keywordOf, type Token } from '../sql-tokens.js';
import { isQuery } from '../sql/query/plan-select.js';
import { tokenizeBatch } from '../sql/statements/parameter-rows.js';
import type { Handler } from './handler.js';
import { pageOf } from './paging.js';
import { queryReply } from './query-reply.js';
import { statementReply } from './statement-reply.js';

export const executeSql: Handler<'/execute/sql'> = async (request, context) => {
  if (request.data.count > 0) throw lacking('SQL parameters');
  const page = pageOf(request, context);
  // A bad value is an error even where it has no effect.
  context.options.ttl('paging_table_ttl');
  const tokens = tokenizeBatch(request.statement, context.options.text('query_parameters'));
  if (onlyWritesRecords(tokens)) context.jobs.beginWriting();
  return (isQuery(tokens) ? queryReply : statementReply)(tokens, page, context);
};

/** A statement with a query in it can still be cancelled while that query runs. */
function onlyWritesRecords(tokens: readonly Token[]): boolean {
  const words = tokens.map(keywordOf);
  return ['insert', 'update', 'delete'].includes(words[0] ?? '') && !words.includes('select');
}
