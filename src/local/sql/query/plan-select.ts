import { GPUdbError } from '../../../errors.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import type { Table } from '../../catalog.js';
import type { Context } from '../../endpoints/context.js';
import { parseSelectStatement } from '../../expression/select-statement.js';
import type { Row } from '../../rows/value.js';
import { QueryPlan } from '../../storage/query.js';
import type { Range } from '../../storage/row-order.js';
import { keywordOf, textOf, type Token } from '../tokens.js';

/** A query that has been checked and translated. It can be run until the request ends. */
export interface SelectPlan {
  readonly columns: readonly ColumnSpec[];
  /** The tables that it reads, also through logical views. */
  readonly tables: readonly Table[];
  /** The qualified names of the logical views that it reads. */
  readonly views: readonly string[];
  /** Set if it reads one table without grouping. */
  readonly scan?: { readonly isDirect: boolean };
  /** One page of the result, or all of it. */
  rows(page?: Range): Promise<Row[]>;
  count(): Promise<number>;
}

export function isQuery(tokens: readonly Token[]): boolean {
  return ['select', 'with', 'values', '('].includes(keywordOf(tokens[0]) ?? '');
}

export async function planSelect(tokens: readonly Token[], context: Context): Promise<SelectPlan> {
  const { catalog, options } = context;
  const { table, query } = parseSelectStatement(textOf(tokens));
  const name = catalog.qualify(table, options.text('current_schema') || undefined);
  if (table !== '' && !catalog.find(name)) {
    throw new GPUdbError('TABLE_NOT_FOUND', `SqlEngine: Object '${table}' not found`);
  }
  const tables = table === '' ? [] : [catalog.open(name)];
  return Promise.resolve(
    Object.assign(new QueryPlan(context, tables[0], query), { tables, views: [] }),
  );
}
