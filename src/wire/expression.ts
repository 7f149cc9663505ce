import { GPUdbError, show } from '../errors.js';
import { isFloating } from '../records/column-type.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { isDate } from '../util/realm.js';

/** A value that `expr` can quote into a filter. */
export type ExpressionValue = string | number | bigint | boolean | Date;

/** For the endpoints that insist on an expression. */
export const EVERY_ROW = '1 = 1';
/** A filter that is known to match nothing, so that no request is needed. */
export const NO_ROW = '1 = 0';

const MAX_DEPTH = 64;
const MAX_FLOAT = 3.4028234663852886e38;

const KEYWORD = /^(and|or|xor|not|in|null|true|false)$/i;
/** The vendor lists no keywords, and its expressions may know these words of SQL too. */
const LIKELY_KEYWORD =
  /^(is|like|between|nan|inf|infinity|as|asc|desc|distinct|case|when|then|else|end|over|interval)$/i;

/** Whether an expression may be able to refer to a column. It cannot quote a name, and reads `2020` as a number. */
export function hasPlainName({ name }: ColumnSpec): boolean {
  return /^[a-z_]\w*$/i.test(name) && !KEYWORD.test(name);
}

/** Whether it surely can. Of our own accord we use only these, and the server judges a user's choice. */
export function canBeNamed(column: ColumnSpec): boolean {
  return hasPlainName(column) && !LIKELY_KEYWORD.test(column.name);
}

/** The `column_names` of a request, which are expressions too. `*` stands for all of the table's. */
export function columnList(columns: readonly ColumnSpec[]): string[] {
  return columns.every(canBeNamed) ? columns.map(({ name }) => name) : ['*'];
}

/**
 * Quotes values into a filter expression, so that none can change its meaning. A Date becomes epoch
 * milliseconds, as timestamp columns take it, and an array becomes a list for `in`.
 *
 * @example expr`name = ${input} and id in ${[1, 2, 3]}`
 */
export function expr(
  text: TemplateStringsArray,
  ...values: (ExpressionValue | readonly ExpressionValue[])[]
): string {
  return text.reduce((result, part, index) => result + literal(values[index - 1]) + part);
}

export function literal(value: unknown): string {
  if (typeof value === 'string') {
    // The vendor's reference writes 'don''t'. Double quotes would make a name of it in SQL.
    return `'${value.replaceAll("'", "''")}'`;
  }
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (Array.isArray(value) && value.length > 0 && !value.some(Array.isArray)) {
    return `(${value.map(literal).join(', ')})`;
  }
  const number = isDate(value) ? value.getTime() : value;
  if (typeof number === 'number' && Number.isFinite(number)) {
    // Written out in digits, a huge double would be read as an integer that overflows.
    return Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number);
  }
  const advice =
    value === null || value === undefined ? ' Test for null with IS_NULL(column).' : '';
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${show(value)} cannot be written in an expression.${advice}`,
  );
}

/** The conjunction of the terms that are given, or '' if none is. */
export function and(...terms: (string | undefined)[]): string {
  return join(terms, 'and');
}

export function or(...terms: (string | undefined)[]): string {
  return join(terms, 'or');
}

/** GPUdb documents no precedence, so every term gets parentheses. */
function join(terms: (string | undefined)[], operator: string): string {
  const present = terms.filter((term): term is string => Boolean(term));
  return present.length === 1
    ? present[0]!
    : present.map((term) => `(${term})`).join(` ${operator} `);
}

/** Filters for the rows that comparisons with a column can place, and for each kind that they cannot. */
export interface Domain {
  readonly inside: string;
  readonly outside: readonly string[];
}

/** Nulls are outside, and so are NaN and the infinities, which have no literal. */
export function domainOf({ name, type, nullable }: ColumnSpec): Domain {
  const max = literal(type.base === 'float' ? MAX_FLOAT : Number.MAX_VALUE);
  const finite = isFloating(type) ? and(`${name} >= -${max}`, `${name} <= ${max}`) : '';
  const present = nullable ? `not (IS_NULL(${name}))` : '';
  const outside = [present && `IS_NULL(${name})`, finite && and(present, `not (${finite})`)];
  return { inside: and(present, finite), outside: outside.filter(Boolean) };
}

/** Checks that a user's expression stays within the parentheses that we put round it. */
export function checkExpression(expression: unknown): string {
  if (expression === undefined || expression === null) return '';
  const fail = (problem: string): GPUdbError =>
    new GPUdbError('INVALID_ARGUMENT', `The filter expression ${show(expression)} ${problem}.`);
  if (typeof expression !== 'string') throw fail('is not a string');

  let depth = 0;
  for (const [token] of expression.matchAll(/'[^']*'|"[^"]*"|['"()]/g)) {
    if (token === '"' || token === "'") throw fail('has an unclosed quote');
    if (token === ')' && --depth < 0) break;
    if (token === '(' && ++depth > MAX_DEPTH) {
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `A filter expression may nest ${MAX_DEPTH} parentheses at most.`,
      );
    }
  }
  if (depth !== 0) throw fail('has unbalanced parentheses');
  return expression.trim();
}
