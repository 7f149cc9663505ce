import { show } from '../../../errors.js';
import { conditionOf, type Operand } from '../../expression/operand.js';
import type { Expression, Ordering, Selection } from '../../expression/syntax-tree.js';
import {
  hasAggregate,
  requireSortable,
  translate,
  translateFilter,
} from '../../expression/translate.js';
import { lacking, refusal } from '../../refusal.js';
import { ROW_ID, textOf, type Token } from '../../sql-tokens.js';
import { sameName } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';
import { groupingSql, type Query } from '../../storage/query.js';
import { directionSql, requireOrdered } from '../../storage/scan.js';
import { readFrom } from './from-clause.js';
import { Grouping, hasGroupingCall } from './grouping.js';
import { Names } from './names.js';
import { rangeSql, readKey, readOrderBy, readRange } from './ordering.js';
import type { SelectNode, StarNode, ValueNode } from './parse-tree.js';
import { type FromClause, type Relation, selectListSql, type Surroundings } from './relation.js';
import type { Statement } from './statement.js';
import { ValueReader } from './value-reader.js';
import { hasWindow } from './window.js';

/** A SELECT whose names have been resolved. */
export interface Select extends Pick<Query, 'select' | 'where' | 'having' | 'orderBy'> {
  readonly from: FromClause;
  readonly keys?: readonly Expression[];
  readonly grouping?: Grouping;
  readonly qualify?: Expression;
  readonly isDistinct?: boolean;
  readonly range: NonNullable<Query['range']>;
}

export function readSelect(node: SelectNode, surroundings: Surroundings): Select {
  const { statement } = surroundings;
  const from = readFrom(node.from_table, surroundings);
  const names = new Names(from.fields);
  const reader = new ValueReader(surroundings, names);
  // DuckDB makes up a `SELECT *` for a VALUES list, and only that has no note of its own.
  const list = reader.tokenOf(node.select_list[0])?.select;
  if (!list && node.from_table.type !== 'EXPRESSION_LIST') throw refusal('A query needs a SELECT.');
  const select = node.select_list
    .slice(list ? 1 : 0)
    .flatMap((item, index) => readItem(item, list?.items[index] ?? [], reader));
  if (select.length === 0) throw refusal('At least one column must be selected.');

  const withAliases = (comeFirst: boolean): ValueReader =>
    new ValueReader(surroundings, names, { select, comeFirst });
  const where = node.where_clause && reader.read(node.where_clause);
  const unaggregated = select.map((each) =>
    hasAggregate(each.expression) ? { ...each, name: '' } : each,
  );
  const keys = node.group_expressions.map((key) => readKey(key, unaggregated, withAliases(false)));
  const having = node.having && withAliases(false).read(node.having);
  const qualify = node.qualify && withAliases(false).read(node.qualify);
  const orderBy = readOrderBy(node, select, withAliases(true));
  if (node.aggregate_handling !== 'STANDARD_HANDLING') throw lacking('GROUP BY ALL');
  if ([where, having, ...keys].some((each) => each && hasWindow(each)))
    throw refusal('A window function is not allowed in WHERE, GROUP BY or HAVING.');

  const computed = [...select, ...orderBy]
    .map(({ expression }) => expression)
    .concat(qualify ?? []);
  const isGrouped = node.group_sets.length > 0 || having || computed.some(hasAggregate);
  if ([where ?? [], keys, isGrouped ? [] : computed].flat().some(hasGroupingCall))
    throw refusal('GROUPING applies only to the groups of a GROUP BY.');
  return {
    from,
    select,
    where,
    keys,
    grouping: isGrouped ? new Grouping(keys, node.group_sets, names, statement.scope) : undefined,
    having,
    qualify,
    orderBy,
    isDistinct: node.modifiers.some(({ type }) => type === 'DISTINCT_MODIFIER'),
    range: readRange(node, reader, list?.top),
  };
}

/** A header is the alias, or else the query's own spelling of the column or the expression. */
function readItem(node: ValueNode, tokens: readonly Token[], reader: ValueReader): Selection[] {
  if (node.class === 'STAR') return readStar(node, reader);
  const expression = reader.read(node);
  if (node.alias) return [{ expression, name: reader.surroundings.statement.nameOf(node.alias) }];
  const isColumn = node.class === 'COLUMN_REF' && expression.kind === 'column';
  const name = isColumn
    ? reader.surroundings.statement.placeholder(node.column_names.at(-1)!)!.text
    : textOf(tokens);
  return [{ expression, name }];
}

function readStar(
  node: StarNode,
  { names, surroundings: { statement } }: ValueReader,
): Selection[] {
  const fields = names.all(node.relation_name ? [statement.nameOf(node.relation_name)] : []);
  statement.count('terms', fields.length);
  const excluded = [
    ...node.exclude_list,
    ...node.qualified_exclude_list.map(({ column }) => column),
  ];
  const unwanted = excluded.map((each) => statement.nameOf(each));
  const stranger = unwanted.find((name) => !fields.some((field) => sameName(field.name, name)));
  if (stranger !== undefined) throw refusal(`EXCLUDE names the unknown column ${show(stranger)}.`);
  return fields
    .filter((field) => !unwanted.some((name) => sameName(field.name, name)))
    .map((field) => ({ name: field.name, expression: field.column }));
}

export function translateSelect(
  { from, select, where, grouping, having, qualify, orderBy, isDistinct, range }: Select,
  { scope }: Statement,
): Relation {
  const valueOf = (expression: Expression): Operand =>
    translate(grouping?.apply(expression) ?? expression, scope);
  const values = select.map(({ expression }) => valueOf(expression));
  if (isDistinct) values.forEach(groupingSql);
  const termSql = (ordering: Ordering): string => {
    const { expression } = ordering;
    let position = select.findIndex((each) => each.expression === expression);
    const { sql, type } = values[position] ?? valueOf(expression);
    if (position < 0) position = values.findIndex((value) => value.sql === sql);
    if (position < 0 && isDistinct)
      throw refusal('With DISTINCT, a query can be ordered only by what it selects.');
    requireOrdered(type);
    requireSortable(expression, type, scope);
    return `${position < 0 ? sql : position + 1} ${directionSql(ordering)}`;
  };

  const clauses = [
    `SELECT ${isDistinct ? 'DISTINCT ' : ''}${selectListSql(values)}`,
    from.sql && `FROM ${from.sql}`,
    where && `WHERE ${translateFilter(where, scope)}`,
    grouping?.sql,
    having && `HAVING ${conditionOf(valueOf(having))}`,
    qualify && `QUALIFY ${conditionOf(valueOf(qualify))}`,
    orderBy.length > 0 && `ORDER BY ${orderBy.map(termSql).join(', ')}`,
  ];
  return {
    sql: clauses.filter(Boolean).join(' ') + rangeSql(range),
    outputs: values.map(({ type, nullable, literal }, at) => {
      const { name, expression } = select[at]!;
      return { name, type, nullable, literal, isConstant: isConstant(expression) };
    }),
  };
}

function isConstant(expression: Expression): boolean {
  if (expression.kind !== 'call') return !expression.operand;
  const { rule, args } = expression;
  return !rule && args.length > 0 && !hasAggregate(expression) && args.every(isConstant);
}

/** The same as a query of the native endpoints, if they could ask it of its one table. */
export function nativeQuery(block: Select): { table: Table; query: Query } | undefined {
  const { from, select, where, keys = [], grouping, having, orderBy, isDistinct, range } = block;
  if (!from.table || block.qualify || (grouping && (isDistinct || !grouping.isSimple))) return;
  const expressions = [...select, ...orderBy].map(({ expression }) => expression);
  if (![...expressions, ...keys, where ?? [], having ?? []].flat().every(isNative)) return;
  const native = <T extends Selection | Ordering>(part: T): T => ({
    ...part,
    expression: unbound(part.expression),
  });
  const query: Query = {
    select: select.map(native),
    where: where && unbound(where),
    groupBy: isDistinct ? 'selected' : grouping && keys.map(unbound),
    having: having && unbound(having),
    orderBy: orderBy.map(native),
    range,
    isResolved: true,
  };
  return { table: from.table, query };
}

function isNative(expression: Expression): boolean {
  if (expression.kind === 'call') return !expression.rule && expression.args.every(isNative);
  return expression.kind !== 'column' || expression.text !== ROW_ID.text;
}

/** An expression whose columns go by their names in the table. */
function unbound(expression: Expression): Expression {
  if (expression.kind === 'call') return { ...expression, args: expression.args.map(unbound) };
  return expression.operand ? { kind: 'column', text: expression.text } : expression;
}
