import { show } from '../../errors.js';
import type { ColumnType } from '../../records/column-type.js';
import type { Version } from '../../assumptions/version.js';
import { columnOf, type ColumnSpec } from '../../records/table-schema.js';
import { cast, conditionOf, type Operand } from '../expression/operand.js';
import { ipv4FromNumber } from '../expression/sql-types.js';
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
  type Scope,
  translate,
  translateFilter,
  translateScalar,
} from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { decodeRows } from '../rows/binary-rows.js';
import { RowChecker } from '../rows/row-checker.js';
import type { Row, Value } from '../rows/value.js';
import type { Database } from './database.js';
import { pickColumns } from './record-bytes.js';
import { lengthShownBy, type Range } from './row-order.js';
import { orderSql, Scan, type Source } from './scan.js';
import type { WorkMeter } from './work-meter.js';

/** What a query needs from the server. */
export interface Engine {
  readonly database: Database;
  readonly version: Version;
  readonly meter: WorkMeter;
}

export const WHOLE: Range = { offset: 0, limit: Number.MAX_SAFE_INTEGER };

export interface Query {
  readonly select: readonly Selection[];
  readonly where?: Expression;
  /** `selected` groups by every selection that is no aggregate. */
  readonly groupBy?: readonly Expression[] | 'selected';
  readonly having?: Expression;
  readonly orderBy: readonly Ordering[];
  /** The part of the sorted rows that makes up the result. */
  readonly range?: Range;
  /** Set if aliases and positions have been replaced already, so that a name means a column. */
  readonly isResolved?: boolean;
  readonly caller?: Scope['caller'];
}

/** A query that has been checked and translated, and can be run a page at a time. */
export class QueryPlan {
  readonly columns: readonly ColumnSpec[];
  /** The rows behind the result, one for each of its own. A grouped query has none. */
  readonly scan: Scan | undefined;
  /** Where each column is in the source, if the result only picks columns from its scan. */
  readonly picks: readonly number[] | undefined;
  readonly #engine: Engine;
  readonly #source: Source | undefined;
  readonly #filter: Expression | undefined;
  readonly #range: Range;
  readonly #select: string;
  readonly #unsorted: string;
  readonly #order: string;
  readonly #sortsGroups: boolean = false;
  #count: Promise<number> | undefined;

  /** Without a source, the query runs on one row that has no columns. */
  constructor(engine: Engine, source: Source | undefined, query: Query) {
    const scope: Scope = {
      columns: [],
      version: engine.version,
      ...source?.scope,
      caller: query.caller,
    };
    const inputs = scope.columns;
    const select = expandStars(query.select, inputs);
    const { orderBy, having, groupBy } = query.isResolved ? query : resolved(query, select, inputs);

    const filter = translateFilter(query.where, scope);
    const clauses = [
      source
        ? `FROM ${source.store.sqlName} WHERE ${source.where} AND ${filter}`
        : `WHERE ${filter}`,
    ];
    let position = source?.store.order.sql ?? '0';
    const computed = [...select, ...orderBy].map(({ expression }) => expression);
    if (groupBy ?? having ?? computed.some(hasAggregate)) {
      const keys = groupKeys(groupBy, select);
      requireGrouped(having ? [...computed, having] : computed, keys, inputs);
      const terms = keys.map((key) => groupingSql(translateScalar(key, scope)));
      clauses.push(`GROUP BY ${terms.join(', ') || '()'}`);
      if (having) clauses.push(`HAVING ${conditionOf(translate(having, scope))}`);
      // A group stands where its first row does.
      position = `min(${position})`;
      this.#sortsGroups = keys.length > 0 && orderBy.length > 0;
    } else if (source) {
      this.scan = new Scan(source, query.where, orderBy, scope);
      const picks = select.map(({ expression }) =>
        inputs.findIndex(({ name }) => expression.kind === 'column' && expression.text === name),
      );
      if (!picks.includes(-1)) this.picks = picks;
    }

    // A store_only column can be fetched, but it cannot be part of an expression.
    const fetching = { ...scope, columns: inputs.map((each) => ({ ...each, properties: [] })) };
    const outputs = select.map(({ expression }) =>
      translate(expression, expression.kind === 'column' ? fetching : scope),
    );
    const terms = orderBy.map((ordering) => orderSql(ordering, scope));
    this.columns = outputs.map(({ type, nullable }, index) =>
      columnOf(select[index]!.name, type, nullable ? ['nullable'] : []),
    );
    this.#engine = engine;
    this.#source = source;
    this.#filter = query.where;
    this.#range = query.range ?? WHOLE;
    this.#select = `SELECT ${outputs.map(outputSql).join(', ')}`;
    this.#unsorted = `${this.#select} ${clauses.join(' ')}`;
    this.#order = source ? `ORDER BY ${[...terms, position].join(', ')}` : '';
  }

  async count(): Promise<number> {
    const { offset, limit } = this.#range;
    return Math.min(Math.max((await this.#countAll()) - offset, 0), limit);
  }

  /** One page of the result, or all of it. */
  async rows(page: Range = WHOLE): Promise<Row[]> {
    const limit = Math.max(Math.min(page.limit, this.#range.limit - page.offset), 0);
    const range = { offset: this.#range.offset + page.offset, limit };
    const rows = await this.#rowsIn(range);
    const count = lengthShownBy(range, rows.length);
    if (count !== undefined) this.#count ??= Promise.resolve(count);
    const { meter } = this.#engine;
    if (this.scan) await meter.addPage(this.scan, rows.length);
    else if (this.#source) await meter.addPass(this.#source, this.#filter);
    if (this.#sortsGroups) meter.add(await this.#countAll());
    return rows;
  }

  /** The result for just these rows of the source, in the order given. */
  rowsFor(ids: ArrayLike<number>): Promise<Row[]> {
    return this.#source!.store.withExcerpt(ids, ({ sqlName }) =>
      this.#evaluate(`${this.#select} FROM ${sqlName} ORDER BY row_id`),
    );
  }

  #countAll(): Promise<number> {
    return (this.#count ??=
      this.scan?.count() ??
      this.#engine.database
        .query(`SELECT count(*) FROM (${this.#unsorted})`)
        .then(([counts]) => Number(counts![0])));
  }

  async #rowsIn(range: Range): Promise<Row[]> {
    const { scan, picks } = this;
    if (scan && picks) {
      const { store } = scan.source;
      const records = store.records(await scan.ids(range));
      return decodeRows(this.columns, pickColumns(store.columns, picks, records));
    }
    if (scan?.isDirect) return this.rowsFor(await scan.ids(range));
    return this.#evaluate(
      `${this.#unsorted} ${this.#order} LIMIT ${range.limit} OFFSET ${range.offset}`,
    );
  }

  #evaluate(sql: string): Promise<Row[]> {
    return readRows(this.#engine.database, this.columns, sql);
  }
}

/** Runs a query each of whose columns was written by `outputSql`. */
export async function readRows(
  database: Database,
  columns: readonly ColumnSpec[],
  sql: string,
): Promise<Row[]> {
  const results = await database.query(sql);
  // A computed value can leave the range of its type, and DuckDB spells decimals its own way.
  const checker = new RowChecker(columns);
  return results[0]!.map((_, index) => {
    const row = columns.map(({ type }, at) => outputValue(results[at]![index]!, type));
    const problem = checker.check(row);
    if (problem) throw refusal(`The result does not fit its type: ${problem}.`);
    return row;
  });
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

function resolved(
  query: Query,
  select: readonly Selection[],
  inputs: readonly ColumnSpec[],
): Query {
  const orderBy = query.orderBy.map((ordering) => ({
    ...ordering,
    expression: resolve(ordering.expression, select),
  }));
  return { ...query, orderBy, having: query.having && withAliases(query.having, select, inputs) };
}

/** In ORDER BY, a bare name or position refers to a selection. */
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

function groupKeys(
  groupBy: Query['groupBy'] = [],
  select: readonly Selection[],
): readonly Expression[] {
  if (groupBy !== 'selected') return groupBy;
  return select.map(({ expression }) => expression).filter((each) => !hasAggregate(each));
}

/** The SQL of a value by which rows are grouped, or told apart. */
export function groupingSql({ sql, type }: Pick<Operand, 'sql' | 'type'>): string {
  if (type.kind === 'vector') throw refusal('Rows cannot be grouped by a vector.');
  return sql;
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
export function outputSql({ sql, type }: Pick<Operand, 'sql' | 'type'>): string {
  const value = cast(sql, type);
  const isText = type.base === 'string' && type.kind !== 'ipv4';
  return isText ? `encode(CAST(${value} AS VARCHAR))` : value;
}

function outputValue(value: Value, type: ColumnType): Value {
  if (value === null || type.base !== 'string') return value;
  return type.kind === 'ipv4' ? ipv4FromNumber(value as number) : value.toString();
}
