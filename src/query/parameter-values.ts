import { types } from 'node:util';
import { GPUdbError, show } from '../errors.js';

/** Adds a value, given as JSON, to the statement's parameters, and returns its placeholder. */
export type Bind = (json: string) => string;

const LONE_SURROGATE = /\p{Cs}/u;
const MIDNIGHT = ' 00:00:00.000';

/** The SQL that stands for one value. `label` names the value in an error. */
export function valueSql(value: unknown, bind: Bind, label: string): string {
  // JSON has no form for bytes. Hex digits cannot break out of their literal.
  if (types.isUint8Array(value))
    return value.length > 0 ? `X'${Buffer.from(value).toString('hex')}'` : "CAST('' AS BLOB)";
  // Nor has it one for NaN or infinity, and a zero would lose its sign.
  if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
    return `CAST(${bind(`"${value === 0 ? '-0.0' : value}"`)} AS DOUBLE)`;
  if (!isList(value)) return bind(scalarJson(value, label));
  // As a JSON array it could be taken for a row of parameters.
  const items = Array.from(value, (item, at) =>
    typeof item === 'bigint' ? String(item) : scalarJson(item, `${label}, item ${at + 1},`),
  );
  return bind(JSON.stringify(`[${items.join(',')}]`));
}

/** The SQL for the items of an `IN` list, without the parentheses. */
export function listSql(items: readonly unknown[], bind: Bind, label: string): string {
  // SQL has no empty list, and `NOT IN (NULL)` would match no row where it should match all.
  if (items.length === 0)
    throw invalid(label, 'is an empty array, and IN needs at least one value. Test for that first');
  return Array.from(items, (item, at) => valueSql(item, bind, `${label}, item ${at + 1},`)).join(
    ', ',
  );
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || types.isFloat32Array(value) || types.isFloat64Array(value);
}

function scalarJson(value: unknown, label: string): string {
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') {
    if (!LONE_SURROGATE.test(value)) return JSON.stringify(value);
    throw invalid(label, 'has half of a surrogate pair, which UTF-8 cannot hold');
  }
  // The server reads a JSON number as a double, which would round a large integer.
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? String(value) : `"${value}"`;
  // Written out in digits, a huge double would be read as an integer that overflows.
  if (typeof value === 'number' && Number.isFinite(value))
    return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
  if (types.isDate(value)) return `"${dateText(value, label)}"`;
  if (value === undefined) throw invalid(label, 'is undefined. Pass null for NULL');
  const advice = typeof value === 'object' ? '. For a JSON column, pass JSON.stringify(value)' : '';
  throw invalid(label, `is ${show(value)}, which SQL cannot take${advice}`);
}

/** In UTC. Midnight is a bare date, the one form that date, datetime and timestamp columns share. */
function dateText(date: Date, label: string): string {
  const year = date.getUTCFullYear();
  if (!(year >= 1 && year <= 9999))
    throw invalid(label, `is ${show(date)}, which is not a date in the years 1 to 9999`);
  return date.toISOString().slice(0, -1).replace('T', ' ').replace(MIDNIGHT, '');
}

function invalid(label: string, problem: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', `${label} ${problem}.`);
}
