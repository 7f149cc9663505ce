import { columnOf } from '../../records/table-schema.js';
import type { Reply } from '../../wire/messages.js';
import { STRING } from '../expression/operand.js';
import { encodeDynamic } from '../rows/dynamic-schema.js';
import type { Token } from '../sql-tokens.js';
import { isAboutRows, runStatement } from '../sql/statements/run-statement.js';
import type { Context } from '../state/context.js';
import type { Page } from './paging.js';

/** Runs a statement that is not a query, and answers as GPUdb does. */
export async function statementReply(
  tokens: readonly Token[],
  { offset, limit, encoding }: Page,
  context: Context,
): Promise<Reply<'/execute/sql'>> {
  const outcome = await runStatement(tokens, context);
  const isReport = 'rows' in outcome;
  // A statement without a result still has an empty one, of one column.
  const { columns, rows } = isReport
    ? outcome
    : { columns: [columnOf('dummy', STRING, [])], rows: [] };
  const total = isReport ? rows.length : -1;
  const warnings = isReport ? [] : (outcome.warnings ?? []);
  return {
    ...encodeDynamic(columns, rows.slice(offset, offset + limit), encoding, context.version),
    count_affected: isReport ? 0 : outcome.count,
    total_number_of_records: total,
    has_more_records: offset + limit < total,
    paging_table: '',
    info: {
      'X-Kinetica-Group': isAboutRows(tokens) ? 'DML' : 'DDL',
      count: String(isReport ? total : outcome.count),
      total_number_of_records: String(total),
      last_endpoint: isReport ? '/show/table' : outcome.endpoint,
      ...Object.fromEntries(warnings.map((text, index) => [`WARNING_${index}`, text])),
    },
  };
}
