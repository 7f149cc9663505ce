import { GPUdbError, show } from '../errors.js';
import { copyValue } from '../records/copy-value.js';
import { recordClassOf } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { type BoundTable, columnOfField } from '../table/bound-table.js';
import { requireCurrent } from '../table/table-cache.js';
import { isPlainObject } from '../util/realm.js';
import { and, checkExpression, NO_ROW } from '../wire/expression.js';
import { columnLiteral, equalTo, nativeName, oneOf } from './column-values.js';

/** The names of a row's fields, without its methods. */
export type FieldName<T> = {
  [Field in keyof T & string]: NonNullable<T[Field]> extends (...args: never[]) => unknown
    ? [NonNullable<T[Field]>] extends [never]
      ? Field
      : never
    : Field;
}[keyof T & string];

/** A value for a field. A bigint field also takes a safe integer. */
export type FieldValue<V> = V extends bigint ? bigint | number : V extends undefined ? null : V;

/** What a field must be: a value, `null`, one of a list, or in a range that includes both ends. */
export type Condition<V> =
  | FieldValue<V>
  | readonly FieldValue<V>[]
  | {
      /** The smallest value that matches. Default: no lower bound. */
      readonly min?: FieldValue<NonNullable<V>>;
      /** The largest value that matches. Default: no upper bound. */
      readonly max?: FieldValue<NonNullable<V>>;
    };

/**
 * Which rows are meant: conditions by field, all of which must hold, or a filter expression over
 * the table's column names. Build an expression with `expr`, which quotes its values.
 */
export type Where<T> = string | { readonly [Field in FieldName<T>]?: Condition<T[Field]> };

/** A checked `where`: an expression, or a copy of the conditions. */
export type Criteria = string | ReadonlyMap<string, unknown>;

/** The entries of a plain object or a record. Any other object would pass for an empty one. */
export function fieldsOf(value: unknown): [field: string, value: unknown][] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const isRow = isPlainObject(value) || recordClassOf(Object.getPrototypeOf(value) as object);
  return isRow ? Object.entries(value) : undefined;
}

/** Checks all that can be checked without the table. */
export function checkWhere(where: unknown = ''): Criteria {
  if (typeof where === 'string') return checkExpression(where);
  const fields = fieldsOf(where);
  if (!fields) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `where must be an object of conditions or an expr\`…\` filter, not ${show(where)}.`,
    );
  }
  if (fields.length === 0) return '';
  return new Map(fields.map(([field, wanted]) => [field, checkCondition(field, wanted)]));
}

function checkCondition(field: string, wanted: unknown): unknown {
  const refuse = (problem: string): GPUdbError =>
    new GPUdbError('INVALID_ARGUMENT', `where.${field} ${problem}`);
  // Skipping one would widen the filter, which is how a missing id deletes every row.
  if (wanted === undefined) throw refuse('is undefined. Leave it out, or use null to match nulls.');
  if (Array.isArray(wanted)) {
    if (wanted.includes(undefined)) throw refuse('has undefined in its list.');
    return copyValue(wanted);
  }
  if (!isPlainObject(wanted)) return copyValue(wanted);
  const ends = Object.entries(wanted);
  if (ends.length === 0 || ends.some(([end]) => end !== 'min' && end !== 'max')) {
    if (field === 'where') {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Pass the conditions directly, as ${show(wanted)}. Only read and nearest take them under where.`,
      );
    }
    throw refuse(`must be a value, null, an array of values or { min, max }, not ${show(wanted)}.`);
  }
  const missing = ends.find(([, value]) => value === undefined || value === null);
  if (missing)
    throw refuse(`has a ${missing[0]} of ${show(missing[1])}. Leave it out for an open range.`);
  return Object.fromEntries(ends.map(([end, value]) => [end, copyValue(value)]));
}

/** Whether a condition allows exactly one value. */
export function isSingleValue(wanted: unknown): boolean {
  return wanted !== undefined && !Array.isArray(wanted) && !isPlainObject(wanted);
}

/** The filter expression: '' for every row, and `NO_ROW` where it is plain that none can match. */
export function filterOf(
  criteria: Criteria,
  bound: BoundTable,
  nameOf: (column: ColumnSpec) => string = nativeName,
): string {
  if (typeof criteria === 'string') return criteria;
  // A value that is spelt for another type matches other rows, without an error.
  requireCurrent(bound);
  const terms = [...criteria].map(([field, wanted]) => {
    const column = columnOfField(bound, field);
    const name = nameOf(column);
    if (Array.isArray(wanted)) return oneOf(column, wanted, name);
    if (!isPlainObject(wanted)) return equalTo(column, wanted, name);
    const compare = (operator: string, end: unknown): string =>
      end === undefined ? '' : `${name} ${operator} ${columnLiteral(column, end)}`;
    return and(compare('>=', wanted.min), compare('<=', wanted.max));
  });
  return terms.includes(NO_ROW) ? NO_ROW : and(...terms);
}
