import { show } from '../../../errors.js';
import { cast, INT, type Operand } from '../../expression/operand.js';
import { call, type Expression } from '../../expression/syntax-tree.js';
import {
  isAggregate,
  requireKnown,
  type Scope,
  translateScalar,
} from '../../expression/translate.js';
import { refusal } from '../../refusal.js';
import { tooLarge } from '../../sql-tokens.js';
import { groupingSql } from '../../storage/query.js';
import type { Names } from './names.js';
import { isCorrelated } from './subquery.js';

const MAX_GROUPING_SETS = 256;

/** GROUPING(key), which tells the null of a subtotal from a null in the data. */
export function groupingCall(args: readonly Expression[]): Expression {
  const build = (keys: readonly Operand[]): Operand => ({
    sql: cast(`grouping(${keys.map(({ sql }) => sql).join(', ')})`, INT),
    type: INT,
    nullable: false,
  });
  return { ...call('grouping', args), rule: { arity: [1, 30], build } };
}

export function hasGroupingCall(expression: Expression): boolean {
  return (
    expression.kind === 'call' &&
    (expression.name === 'grouping' || expression.args.some(hasGroupingCall))
  );
}

/** The groups of a query. */
export class Grouping {
  readonly sql: string;
  /** Whether it is an ordinary GROUP BY, each of whose keys is the same wherever it is written. */
  readonly isSimple: boolean;
  readonly #hasSubtotals: boolean;
  readonly #keys = new Map<string, Operand>();
  readonly #columns: ReadonlySet<Expression>;

  /** Each of the `sets` lists positions in `keys`. */
  constructor(keys: readonly Expression[], sets: readonly number[][], names: Names, scope: Scope) {
    if (sets.length > MAX_GROUPING_SETS) throw tooLarge(MAX_GROUPING_SETS, 'grouping sets');
    this.#hasSubtotals = sets.length > 1;
    const terms = keys.map((key) => {
      const signature = JSON.stringify(key);
      const operand = this.#keys.get(signature) ?? translateScalar(key, scope);
      this.#keys.set(signature, { ...operand, nullable: operand.nullable || this.#hasSubtotals });
      return groupingSql(operand);
    });
    const setSql = (set: readonly number[]): string => `(${set.map((at) => terms[at]).join(', ')})`;
    this.sql = `GROUP BY GROUPING SETS (${sets.map(setSql).join(', ') || '()'})`;
    this.isSimple = !this.#hasSubtotals && [...this.#keys.values()].every((key) => !key.condition);
    this.#columns = new Set(names.fields.map(({ column }) => column));
  }

  /** An expression as it is computed for a group: from the keys and from aggregates. */
  apply(expression: Expression, isWhole = true): Expression {
    if (isAggregate(expression)) return expression;
    const key = this.#keys.get(JSON.stringify(expression));
    // DuckDB knows a key only by its very SQL, so no other form of it may be used.
    if (key && (!key.literal || (isWhole && this.#hasSubtotals))) {
      const { sql, type, nullable } = key;
      const text = expression.kind === 'column' ? expression.text : '';
      return { kind: 'column', text, operand: { sql, type, nullable } };
    }
    if (isCorrelated(expression))
      throw refusal('A subquery cannot refer to the columns of a grouped query around it.');
    if (expression.kind !== 'call') {
      if (!this.#columns.has(expression)) return expression;
      throw refusal(`Column ${show(expression.text)} is neither grouped nor aggregated.`);
    }
    // An unknown function may be an aggregate, whose columns are not to blame.
    requireKnown(expression);
    const { name, args } = expression;
    if (name === 'grouping' && !args.every((arg) => this.#keys.has(JSON.stringify(arg))))
      throw refusal('GROUPING takes only what the query is grouped by.');
    return { ...expression, args: args.map((arg) => this.apply(arg, false)) };
  }
}
