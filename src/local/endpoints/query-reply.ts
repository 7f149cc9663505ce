import type { Token } from '../sql-tokens.js';
import { planSelect } from '../sql/query/plan-select.js';
import type { Context } from '../state/context.js';
import type { Reply } from './layouts.js';
import { createPagingTable, findPagingTable, resultIn, wantsPagingTable } from './paging-table.js';
import { dynamicPage, type Page, type Result } from './paging.js';

/**
 * One page of a query. GPUdb stores only a join in a paging table, and only if it has more pages.
 * Any other query runs again for each page.
 */
export async function queryReply(
  tokens: readonly Token[],
  page: Page,
  context: Context,
): Promise<Reply<'/execute/sql'>> {
  const wantsTable = wantsPagingTable(context);
  const stored = findPagingTable(context);
  if (stored) return replyOf(resultIn(stored), page, context, stored.name);
  const plan = await planSelect(tokens, context);
  const result = { ...plan, columns: plan.replyColumns };
  if (!wantsTable || !plan.hasJoin) return replyOf(result, page, context);

  const rows = await plan.rows();
  const end = page.offset + page.limit;
  const table = rows.length > end && (await createPagingTable(result.columns, rows, context));
  const inMemory = { ...result, rows: () => Promise.resolve(rows.slice(page.offset, end)) };
  return replyOf(inMemory, page, context, table ? table.name : '');
}

async function replyOf(
  result: Result,
  page: Page,
  context: Context,
  paging_table = '',
): Promise<Reply<'/execute/sql'>> {
  const reply = await dynamicPage(result, page, context);
  const count = String(reply.total_number_of_records);
  const info = {
    'X-Kinetica-Group': 'QUERY',
    count,
    last_endpoint: '/get/records/bycolumn',
    total_number_of_records: count,
    ...(paging_table && context.version.atLeast('7.2.3.1') && { result_table_list: paging_table }),
  };
  return { ...reply, count_affected: 0, paging_table, info };
}
