// The new values of an update.
import { GPUdbError, show } from '../errors.js';
import { copyValue } from '../records/copy-value.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import { type BoundTable, columnOfField } from '../table/bound-table.js';
import { requireCurrent } from '../table/table-cache.js';
import { NO_ROW } from '../wire/expression.js';
import { columnText, hasLiteral, invalidValue } from './column-values.js';
import { type Criteria, fieldsOf, filterOf, isSingleValue } from './where.js';

export interface Assignment {
  readonly column: ColumnSpec;
  /** The new value, as `columnText` spells it. */
  readonly text: string | null;
}

export function checkChanges(changes: unknown): [field: string, value: unknown][] {
  const fields = fieldsOf(changes)?.filter(([, value]) => value !== undefined);
  if (fields?.length) return fields.map(([field, value]) => [field, copyValue(value)]);
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `An update needs an object with a new value for at least one field, not ${show(changes)}.`,
  );
}

export function assignmentsOf(
  fields: readonly [field: string, value: unknown][],
  criteria: Criteria,
  bound: BoundTable,
): Assignment[] {
  // A value that is spelt for another type is stored as another value, without an error.
  requireCurrent(bound);
  const all = fields.map(([field, value]): Assignment => {
    const column = columnOfField(bound, field);
    if (value !== null) return { column, text: columnText(column, value) };
    if (column.nullable) return { column, text: null };
    throw invalidValue(column, value, 'a value, because the column is not nullable');
  });
  // The server judges an expression itself.
  if (typeof criteria === 'string' && criteria !== '') return all;
  const conditions = typeof criteria === 'string' ? new Map<string, unknown>() : criteria;

  // A whole row given as the changes repeats its key, which is not a change of key.
  const key = primaryKeyOf(bound.columns);
  const repeatsKey = ({ column, text }: Assignment): boolean => {
    const wanted = conditions.get(column.field);
    const isPinned = key.includes(column) && isSingleValue(wanted) && hasLiteral(column, wanted);
    return isPinned && columnText(column, wanted) === text;
  };
  const changed = all.filter((assignment) => !repeatsKey(assignment));
  const assignments = changed.length > 0 ? changed : all;

  // The server can lift this rule, but then keeps only one of the rows that get the same key.
  const namesOneRow =
    conditions.size === key.length &&
    key.every(({ field }) => isSingleValue(conditions.get(field)));
  const moved = assignments.find(({ column }) => key.includes(column));
  if (!moved || namesOneRow) return assignments;
  const keyFields = key.map(({ field }) => field).join(', ');
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${moved.column.field} is part of the primary key, so it can change only in one row at a time. ` +
      `Give a where with one value for each key field (${keyFields}) and nothing else.`,
  );
}

export function newValuesOf(assignments: readonly Assignment[]): Record<string, string | null> {
  return Object.fromEntries(assignments.map(({ column, text }) => [column.name, text]));
}

/** Unless it is told, the server leaves a row in the partition of its old values. */
export function updateOptions(
  assignments: readonly Assignment[],
  { table }: BoundTable,
): Record<string, string> {
  // The keys are expressions, such as `YEAR(ordered)`.
  const words: string[] = table.partitionKeys?.toLowerCase().match(/\w+/g) ?? [];
  const moves = assignments.some(({ column }) => words.includes(column.name.toLowerCase()));
  return moves ? { update_partition: 'true' } : {};
}

/** `/update/records` takes text, and no source says how that spells bytes or a vector. SQL's spellings are known. */
export function needsSql(assignments: readonly Assignment[]): boolean {
  return assignments.some(({ column, text }) => column.type.base === 'bytes' && text !== null);
}

/** The update as one statement, or undefined where no row can match. */
export function updateSql(
  assignments: readonly Assignment[],
  criteria: Criteria,
  bound: BoundTable,
): { text: string; parameters: string[] } | undefined {
  if (typeof criteria === 'string' && criteria !== '') {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'Bytes and vectors are updated through SQL, which cannot take a filter expression. ' +
        'Give where as an object of conditions, or use db.execute.',
    );
  }
  const filter = filterOf(criteria, bound, ({ name }) => quoted(name));
  if (filter === NO_ROW) return undefined;
  const parameters: string[] = [];
  const valueOf = ({ column: { type }, text }: Assignment): string => {
    if (text === null) return 'NULL';
    if (type.kind === 'bytes') return text === '' ? "CAST('' AS BLOB)" : `X'${text}'`;
    // These are spelt in digits alone.
    if (type.base === 'int' || type.base === 'long') return text;
    parameters.push(text);
    return '?';
  };
  const set = assignments.map((each) => `${quoted(each.column.name)} = ${valueOf(each)}`);
  const table = bound.table.name.split('.').map(quoted).join('.');
  return {
    text: `UPDATE ${table} SET ${set.join(', ')}${filter && ` WHERE ${filter}`}`,
    parameters,
  };
}

function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
