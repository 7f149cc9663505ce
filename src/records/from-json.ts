import { GPUdbError, show } from '../errors.js';
import { suggestName } from '../util/options.js';
import { getField } from './fields.js';
import { jsonFormOf } from './json-forms.js';
import { type ColumnSpec, defaultOf, isGenerated } from './table-schema.js';

/** A record class, as the check of its JSON needs it. */
export interface JsonTarget {
  readonly name: string;
  readonly columns: readonly ColumnSpec[];
  /** A new instance, which holds what the class's own initialisers give it. */
  readonly blank: object;
}

/** A request's body may hold any number of unknown fields, and the message must stay readable. */
const MAX_UNKNOWN_FIELDS = 5;

/** The fields that parsed JSON gives, with their values as a reader would return them. */
export function fieldsFromJson(
  json: unknown,
  target: JsonTarget,
  partial: boolean,
): [field: string, value: unknown][] {
  if (Object.prototype.toString.call(json) !== '[object Object]') {
    const advice = typeof json === 'string' ? ' Parse the text with JSON.parse first.' : '';
    throw new GPUdbError(
      'INVALID_VALUE',
      `The JSON for ${target.name} must be an object, not ${show(json)}.${advice}`,
    );
  }
  const given = json as object;
  const fields: [string, unknown][] = [];
  const problems: string[] = [];
  for (const column of target.columns) {
    const { field } = column;
    const item = getField(given, field);
    if (item === undefined) {
      if (!partial && isRequired(column, target.blank)) problems.push(`${field} is missing.`);
      continue;
    }
    const { expected, parse } = jsonFormOf(column);
    const value = item === null && column.nullable ? null : parse(item);
    if (value === undefined) problems.push(`${field} must be ${expected}, not ${show(item)}.`);
    else fields.push([field, value]);
  }
  for (const problem of unknownFields(given, target)) problems.push(problem);
  if (problems.length === 0) return fields;
  throw new GPUdbError('INVALID_VALUE', `Invalid ${target.name}: ${problems.join(' ')}`);
}

function isRequired(column: ColumnSpec, blank: object): boolean {
  if (column.nullable || isGenerated(column) || defaultOf(column) !== undefined) return false;
  return getField(blank, column.field) === undefined;
}

/** A field of the class that is not a column is in a record's JSON, but outside data may not set it. */
function unknownFields(json: object, { columns, blank }: JsonTarget): string[] {
  const known = columns.map(({ field }) => field);
  return Object.keys(json)
    .filter((key) => !known.includes(key) && !Object.hasOwn(blank, key))
    .slice(0, MAX_UNKNOWN_FIELDS)
    .map((key) => `There is no field ${show(key)}. ${suggestName(key, known, 'fields')}`);
}
