// How JavaScript's values map to DuckDB's.
import type * as DuckDB from '@duckdb/node-api';
import type { Api } from '../duckdb/duckdb.js';
import { GPUdbError, show } from '../errors.js';
import { type ColumnType, parseColumnType } from '../records/column-type.js';
import { isBytes, isDate, isFloat32Array } from '../util/realm.js';

const MAX_LONG = 2n ** 63n - 1n;
const MAX_DECIMAL_DIGITS = 38;

/** For two types in alphabetical order, the one that holds every value of both. */
const WIDER: Readonly<Record<string, string>> = {
  'BIGINT,HUGEINT': 'HUGEINT',
  'BIGINT,INTEGER': 'BIGINT',
  'BIGINT,UBIGINT': 'HUGEINT',
  'DOUBLE,FLOAT': 'DOUBLE',
  'DOUBLE,INTEGER': 'DOUBLE',
  'FLOAT,INTEGER': 'DOUBLE',
  'HUGEINT,INTEGER': 'HUGEINT',
  'HUGEINT,UBIGINT': 'HUGEINT',
  'INTEGER,UBIGINT': 'HUGEINT',
};

export function declaredType(type: ColumnType): string {
  switch (type.kind) {
    case 'boolean':
      return 'BOOLEAN';
    // Narrow integers would overflow in ordinary arithmetic.
    case 'int8':
    case 'int16':
    case 'int':
      return 'INTEGER';
    case 'long':
      return 'BIGINT';
    case 'ulong':
      return 'UBIGINT';
    case 'float':
      return 'FLOAT';
    case 'double':
      return 'DOUBLE';
    case 'decimal':
      if (type.precision > MAX_DECIMAL_DIGITS) return 'VARCHAR';
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'timestamp':
    case 'datetime':
      return 'TIMESTAMP';
    case 'date':
      return 'DATE';
    case 'time':
      return 'TIME';
    case 'string':
    case 'char':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return 'VARCHAR';
    case 'bytes':
      return 'BLOB';
    case 'array':
      return `${declaredType(parseColumnType(type.element)!)}[]`;
    case 'vector':
      return 'FLOAT[]';
  }
}

/** The type that holds a value without loss, or undefined if none does. */
export function typeOfValue(value: unknown): string | undefined {
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'number') return 'DOUBLE';
  if (typeof value === 'string') return 'VARCHAR';
  if (typeof value === 'boolean') return 'BOOLEAN';
  if (typeof value === 'bigint') {
    if (value <= MAX_LONG && value >= -MAX_LONG - 1n) return 'BIGINT';
    return value === BigInt.asIntN(128, value) ? 'HUGEINT' : undefined;
  }
  if (isDate(value)) return Number.isNaN(value.getTime()) ? undefined : 'TIMESTAMP';
  if (isBytes(value)) return 'BLOB';
  if (isFloat32Array(value)) return 'FLOAT[]';
  if (!Array.isArray(value)) return undefined;
  let item: string | undefined = 'NULL';
  for (const part of value) item &&= commonType(item, typeOfValue(part));
  return item && `${item}[]`;
}

export function commonType(a: string, b: string | undefined): string | undefined {
  if (b === undefined || a === b || a === 'NULL') return b;
  if (b === 'NULL') return a;
  if (a.endsWith('[]') && b.endsWith('[]')) {
    const item = commonType(a.slice(0, -2), b.slice(0, -2));
    return item && `${item}[]`;
  }
  return WIDER[[a, b].sort().join()] ?? commonDecimal(a, b);
}

function commonDecimal(a: string, b: string): string | undefined {
  const [first, second] = [decimalDigits(a), decimalDigits(b)];
  if (!first || !second) return undefined;
  const scale = Math.max(first.scale, second.scale);
  const precision = Math.max(first.whole, second.whole) + scale;
  return precision <= MAX_DECIMAL_DIGITS ? `DECIMAL(${precision},${scale})` : undefined;
}

export function decimalDigits(type: string): { whole: number; scale: number } | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  return scale ? { whole: Number(precision) - Number(scale), scale: Number(scale) } : undefined;
}

/** DuckDB keeps text as UTF-8, where a lone surrogate would become U+FFFD. */
export function checkedText(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return text;
  throw new GPUdbError(
    'INVALID_VALUE',
    `${show(text)} holds half of a surrogate pair, which toWellFormed() would replace`,
  );
}

/** A column that has held only nulls must still have some type. */
export function storedType(type: string): string {
  return type.replace('NULL', 'VARCHAR');
}

function duckType(api: Api, name: string): DuckDB.DuckDBType {
  if (name.endsWith('[]')) return api.LIST(duckType(api, name.slice(0, -2)));
  return api[name === 'NULL' ? 'SQLNULL' : (name as 'DOUBLE')];
}

export function toDuckValue(api: Api, value: unknown): DuckDB.DuckDBValue {
  if (typeof value === 'string') return checkedText(value);
  if (isDate(value)) return api.timestampValue(BigInt(value.getTime()) * 1000n);
  if (isBytes(value)) return api.blobValue(value);
  if (Array.isArray(value) || isFloat32Array(value))
    return api.listValue(Array.from(value as ArrayLike<unknown>, (item) => toDuckValue(api, item)));
  return (value ?? null) as DuckDB.DuckDBValue;
}

/** A value, and the type that DuckDB should take it as. */
export function typed(api: Api, value: unknown): [DuckDB.DuckDBValue, DuckDB.DuckDBType] {
  const type = typeOfValue(value);
  if (type === undefined)
    throw new GPUdbError('INVALID_VALUE', `SQL has no type for ${show(value)}.`);
  return [toDuckValue(api, value), duckType(api, type === 'NULL' ? type : storedType(type))];
}
