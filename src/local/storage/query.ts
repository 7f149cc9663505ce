import { show } from '../../errors.js';
import { type ColumnType, isOrdered } from '../../records/column-type.js';
import { type ColumnSpec, columnOf } from '../../records/table-schema.js';
import { cast, conditionOf, type Operand } from '../expression/operand.js';
import {
  column,
  type Expression,
  type Ordering,
  type Selection,
  STAR,
} from '../expression/syntax-tree.js';
import {
  hasAggregate,
  isAggregate,
  translate,
  translateFilter,
  translateScalar,
} from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { RowChecker } from '../rows/row-checker.js';
import type { Row, Value } from '../rows/value.js';
import type { Database } from './database.js';
import type { RowStore } from './row-store.js';
import { ipv4FromNumber } from './sql-types.js';

/** The rows of a store that meet a SQL condition: a table, or a view of one. */
export interface Source {
  readonly store: RowStore;
  readonly where: string;
}

export interface Range {
  readonly offset: number;
  readonly limit: number;
}

export interface Query {
  readonly select: readonly Selection[];
  readonly where?: Expression;
  /** `selected` groups by every selection that is no aggregate. */
  readonly groupBy?: readonly Expression[] | 'selected';
  readonly having?: Expression;
  readonly orderBy: readonly Ordering[];
  /** The part of the sorted rows that makes up the result. */
  readonly range?: Range;
  /** Leaves ties in the order of insertion. Otherwise they are shuffled. */
  readonly stable?: boolean;
}

/** The SQL condition for the rows of `source` that pass `filter`. */
export function whereSql({ store, where }: Source, filter: Expression | undefined): string {
  return `${where} AND ${translateFilter(filter, store.columns)}`;
}

/** One term of an ORDER BY clause. */
export function orderSql({ sql, type }: Operand, { descending, nullsFirst }: Ordering): string {
  if (!isOrdered(type)) throw refusal(`Values of type ${type.name} cannot be sorted.`);
  return `${sql} ${descending ? 'DESC' : 'ASC'} NULLS ${(nullsFirst ?? !descending) ? 'FIRST' : 'LAST'}`;
}

/** A query that has been checked and translated, and can be run a page at a time. */
export class QueryPlan {
  readonly columns: readonly ColumnSpec[];
  readonly #database: Database;
  readonly #range: Range;
  readonly #unsorted: string;
  readonly #order: string;

  /** Without a source, the query runs on one row that has no columns. */
  constructor(database: Database, source: Source | undefined, query: Query) {
    const inputs = source?.store.columns ?? [];
    const select = expandStars(query.select, inputs);
    const orderBy = query.orderBy.map((ordering) => ({
      ...ordering,
      expression: resolve(ordering.expression, select),
    }));
    const having = query.having && withAliases(query.having, select, inputs);

    const clauses = source
      ? [`FROM ${source.store.sqlName} WHERE ${whereSql(source, query.where)}`]
      : [`WHERE ${translateFilter(query.where, inputs)}`];
    const computed = [...select, ...orderBy].map(({ expression }) => expression);
    if (query.groupBy ?? having ?? computed.some(hasAggregate)) {
      const keys = groupKeys(query, select);
      requireGrouped(having ? [...computed, having] : computed, keys, inputs);
      const terms = keys.map((key) => translateScalar(key, inputs).sql);
      clauses.push(`GROUP BY ${terms.join(', ') || '()'}`);
      if (having) clauses.push(`HAVING ${conditionOf(translate(having, inputs))}`);
    }

    const outputs = select.map(({ expression }) => translate(expression, inputs));
    const terms = orderBy.map((each) => orderSql(translate(each.expression, inputs), each));
    this.columns = outputs.map(({ type, nullable }, index) =>
      columnOf(select[index]!.name, type, nullable ? ['nullable'] : []),
    );
    this.#database = database;
    this.#range = query.range ?? { offset: 0, limit: Number.MAX_SAFE_INTEGER };
    this.#unsorted = `SELECT ${outputs.map(outputSql).join(', ')} ${clauses.join(' ')}`;
    this.#order = `ORDER BY ${[...terms, query.stable ? 'row_id' : 'random()'].join(', ')}`;
  }

  async count(): Promise<number> {
    const [counts] = await this.#database.query(`SELECT count(*) FROM (${this.#unsorted})`);
    const { offset, limit } = this.#range;
    return Math.min(Math.max(Number(counts![0]) - offset, 0), limit);
  }

  /** One page of the result, or all of it. */
  async rows(page: Range = { offset: 0, limit: Infinity }): Promise<Row[]> {
    const limit = Math.max(Math.min(page.limit, this.#range.limit - page.offset), 0);
    const offset = this.#range.offset + page.offset;
    const results = await this.#database.query(
      `${this.#unsorted} ${this.#order} LIMIT ${limit} OFFSET ${offset}`,
    );
    // A computed value can leave the range of its type, and DuckDB spells decimals its own way.
    const checker = new RowChecker(this.columns);
    return results[0]!.map((_, index) => {
      const row = this.columns.map(({ type }, at) => outputValue(results[at]![index]!, type));
      const problem = checker.check(row);
      if (problem) throw refusal(`The result does not fit its type: ${problem}.`);
      return row;
    });
  }
}

export function expandStars(
  select: readonly Selection[],
  columns: readonly ColumnSpec[],
): Selection[] {
  const every = columns.map(({ name }) => ({ name, expression: column(name) }));
  const expanded = select.flatMap((each) => (each.expression === STAR ? every : [each]));
  if (expanded.length === 0) throw refusal('At least one column must be selected.');
  return expanded;
}

/** In GROUP BY and ORDER BY, a bare name or position refers to a selection. */
function resolve(expression: Expression, select: readonly Selection[]): Expression {
  if (expression.kind === 'column') {
    return select.find(({ name }) => name === expression.text)?.expression ?? expression;
  }
  if (expression.kind !== 'number') return expression;
  const selection = select[Number(expression.text) - 1];
  if (!selection) throw refusal(`No selected column has the position ${expression.text}.`);
  return selection.expression;
}

/** Replaces each alias that is not also a column's name with what it stands for. */
function withAliases(
  expression: Expression,
  select: readonly Selection[],
  columns: readonly ColumnSpec[],
): Expression {
  if (expression.kind === 'call') {
    return { ...expression, args: expression.args.map((arg) => withAliases(arg, select, columns)) };
  }
  const isAlias = expression.kind === 'column' && !isColumn(expression.text, columns);
  return isAlias ? resolve(expression, select) : expression;
}

function isColumn(name: string, columns: readonly ColumnSpec[]): boolean {
  return columns.some((each) => each.name === name);
}

function groupKeys({ groupBy = [] }: Query, select: readonly Selection[]): readonly Expression[] {
  if (groupBy !== 'selected') return groupBy.map((key) => resolve(key, select));
  return select.map(({ expression }) => expression).filter((each) => !hasAggregate(each));
}

function requireGrouped(
  expressions: readonly Expression[],
  keys: readonly Expression[],
  columns: readonly ColumnSpec[],
): void {
  const grouped = new Set(keys.map((key) => JSON.stringify(key)));
  const visit = (expression: Expression): void => {
    if (isAggregate(expression) || grouped.has(JSON.stringify(expression))) return;
    if (expression.kind === 'call') expression.args.forEach(visit);
    else if (expression.kind === 'column' && isColumn(expression.text, columns)) {
      throw refusal(`Column ${show(expression.text)} is neither grouped nor aggregated.`);
    }
  };
  expressions.forEach(visit);
}

/** Text is fetched as bytes, because DuckDB's client drops a leading byte order mark. */
function outputSql({ sql, type }: Operand): string {
  const value = cast(sql, type);
  const isText = type.base === 'string' && type.kind !== 'ipv4';
  return isText ? `encode(CAST(${value} AS VARCHAR))` : value;
}

function outputValue(value: Value, type: ColumnType): Value {
  if (value === null || type.base !== 'string') return value;
  return type.kind === 'ipv4' ? ipv4FromNumber(value as number) : value.toString();
}
