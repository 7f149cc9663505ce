import { show } from '../../errors.js';
import type { BaseType } from '../../records/column-type.js';
import { parseExactJson } from '../../records/exact-json.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import type { Row, Value } from './value.js';

const NON_FINITE = new Set(['NaN', 'Infinity', '-Infinity']);

export function valueToJson(value: Value): string {
  if (typeof value === 'bigint') return String(value);
  if (Buffer.isBuffer(value)) return JSON.stringify(value.toString('latin1'));
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  return Object.is(value, -0) ? '-0.0' : JSON.stringify(value);
}

/** The number with the fewest digits that is the same 32-bit float, as GPUdb prints one. */
export function shortestFloat(value: Value): Value {
  if (typeof value !== 'number' || value === 0) return value;
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

export function rowToJson(columns: readonly ColumnSpec[], row: Row): string {
  const fields = columns.map(
    ({ name }, index) => `${JSON.stringify(name)}:${valueToJson(row[index]!)}`,
  );
  return `{${fields.join(',')}}`;
}

export function isJsonObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** JSON carries bytes as the code points 0 to 255. */
export function bytesFromJson(value: unknown): Buffer | undefined {
  const isBytes = typeof value === 'string' && !/[\u0100-\uffff]/.test(value);
  return isBytes ? Buffer.from(value, 'latin1') : undefined;
}

export function rowFromJson(columns: readonly ColumnSpec[], text: string): Row {
  const record = parseOrUndefined(text);
  if (!isJsonObject(record)) throw refusal(`${show(text)} is not a JSON object`);
  const stray = Object.keys(record).find((key) => !columns.some(({ name }) => name === key));
  if (stray !== undefined) throw refusal(`the table has no column ${show(stray)}`);
  return columns.map(({ name, type }) => {
    if (!Object.hasOwn(record, name)) throw refusal(`column ${name} is missing`);
    const value = valueFromJson(record[name], type.base);
    if (value !== undefined) return value;
    throw refusal(`column ${name} needs a JSON ${type.base}, but got ${show(record[name])}`);
  });
}

function parseOrUndefined(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return undefined;
  }
}

function valueFromJson(json: unknown, base: BaseType): Value | undefined {
  if (json === null) return null;
  const wide = typeof json === 'bigint' ? json : undefined;
  switch (base) {
    case 'int':
      return typeof json === 'number' || typeof json === 'boolean' ? Number(json) : undefined;
    case 'long':
      return Number.isSafeInteger(json) ? BigInt(json as number) : wide;
    case 'float':
    case 'double':
      if (typeof json === 'number' || NON_FINITE.has(json as string)) return Number(json);
      return wide === undefined ? undefined : Number(wide);
    case 'string':
      // The round trip replaces a lone surrogate, which has no UTF-8 form.
      return typeof json === 'string' ? Buffer.from(json).toString() : undefined;
    case 'bytes':
      return bytesFromJson(json);
  }
}
