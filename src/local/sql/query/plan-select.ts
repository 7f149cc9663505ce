import type { ColumnType } from '../../../records/column-type.js';
import { columnOf, type ColumnSpec } from '../../../records/table-schema.js';
import { STRING } from '../../expression/operand.js';
import type { Row } from '../../rows/value.js';
import { keywordOf, syntaxError, type Token } from '../../sql-tokens.js';
import type { Context } from '../../state/context.js';
import type { Table } from '../../state/table.js';
import { QueryPlan } from '../../storage/query.js';
import type { Range } from '../../storage/row-order.js';
import { Execution } from './execution.js';
import type { QueryNode } from './parse-tree.js';
import type { Output, Relation, Surroundings } from './relation.js';
import { nativeQuery, readSelect, translateSelect } from './select.js';
import { Statement } from './statement.js';
import { translateQuery } from './translate-query.js';

/** A query that has been checked and translated. It can be run until the request ends. */
export interface SelectPlan {
  readonly columns: readonly ColumnSpec[];
  /** The columns as a reply describes them, where a date or decimal made of constants is text. */
  readonly replyColumns: readonly ColumnSpec[];
  /** The tables and views that it reads, also through logical views. */
  readonly tables: readonly Table[];

  readonly hasJoin: boolean;
  /** Whether it reads one table as it stands, with no filter and no order. */
  readonly isDirect: boolean;
  /** One page of the result, or all of it. */
  rows(page?: Range): Promise<Row[]>;
  count(): Promise<number>;
}

const TEXT_IF_CONSTANT = new Set(['date', 'time', 'datetime', 'decimal']);

export function isQuery(tokens: readonly Token[]): boolean {
  return ['select', 'with', 'values', '('].includes(keywordOf(tokens[0]) ?? '');
}

export async function planSelect(tokens: readonly Token[], context: Context): Promise<SelectPlan> {
  if (!isQuery(tokens)) throw syntaxError('expected a query', tokens[0]?.origin?.start);
  const schema = context.options.text('current_schema');
  const statement = new Statement(context, schema);
  const node = await statement.parse(tokens, schema);
  const surroundings = {
    statement,
    schema,
    commonTables: new Map(),
    depth: 0,
    valueDepth: 0,
    translateQuery,
  };
  const { sql, outputs, native } = translateTop(node, surroundings);
  const columns = outputs.map((output) => columnFor(output, output.type));

  const runner =
    native ?? new Execution(statement, sql, columns, statement.hasJoin && !hasOrder(node));
  return {
    columns,
    replyColumns: outputs.map((output) => {
      const isText = output.isConstant && TEXT_IF_CONSTANT.has(output.type.kind);
      return columnFor(output, isText ? STRING : output.type);
    }),
    tables: [...statement.tables],
    hasJoin: statement.hasJoin,
    isDirect: native?.scan?.isDirect ?? false,
    rows: (page) => runner.rows(page),
    count: () => runner.count(),
  };
}

/** A plain SELECT from one table runs as a native request does, where a page costs only its rows. */
function translateTop(
  node: QueryNode,
  surroundings: Surroundings,
): Relation & { native?: QueryPlan } {
  const isPlain =
    node.type === 'SELECT_NODE' &&
    node.from_table.type === 'BASE_TABLE' &&
    node.cte_map.map.length === 0;
  if (!isPlain) return translateQuery(node, surroundings);
  const { statement } = surroundings;
  const select = readSelect(node, surroundings);
  const relation = translateSelect(select, statement);
  const plain = nativeQuery(select);
  if (!plain) return relation;
  const query = { ...plain.query, caller: statement.scope.caller };
  return { ...relation, native: new QueryPlan(statement.context, plain.table, query) };
}

function hasOrder(node: QueryNode): boolean {
  return (
    node.type !== 'SELECT_NODE' || node.modifiers.some(({ type }) => type === 'ORDER_MODIFIER')
  );
}

function columnFor({ name, nullable }: Output, type: ColumnType): ColumnSpec {
  return columnOf(name, type, nullable ? ['nullable'] : []);
}
