// A value is checked against its column as a write would check it, and then spelt exactly.
import { GPUdbError, show } from '../errors.js';
import { formatArray } from '../records/array-text.js';
import { factsOf } from '../records/column-kinds.js';
import { isFloating, isOrdered } from '../records/column-type.js';
import { type ColumnSpec, describeType } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import { LongKeySet } from '../util/long-keys.js';
import { ByteWriter } from '../wire/byte-writer.js';
import { and, hasPlainName, literal, NO_ROW, or } from '../wire/expression.js';
import { valueCodecOf } from '../wire/value-codec.js';

/** CONCAT cuts its result off after this many bytes. */
export const MAX_CONCAT_BYTES = 256;

/** Throws unless the column can hold the value, which is not null. */
export function checkValue(column: ColumnSpec, value: unknown): void {
  // Without its properties, a generated column takes no stand-in for a value.
  const { write, expected } = valueCodecOf({ ...column, properties: [] });
  if (!write(new ByteWriter(64), value)) throw invalidValue(column, value, expected);
}

export function invalidValue(column: ColumnSpec, value: unknown, expected: string): GPUdbError {
  return new GPUdbError(
    'INVALID_VALUE',
    `${show(value)} is not a valid value for ${column.field} (${describeType(column)}). Expected ${expected}.`,
  );
}

/** A value as the text that the server reads back into the same value. Bytes give hex digits. */
export function columnText(column: ColumnSpec, value: unknown): string {
  checkValue(column, value);
  const { type } = column;
  switch (type.kind) {
    case 'boolean':
    case 'int8':
    case 'int16':
    case 'int':
    case 'long':
    case 'ulong':
    case 'timestamp':
      return literal(value);
    case 'float':
      // A float column holds 0.1 as 0.10000000149011612, and only that is equal to it.
      return floatText(Math.fround(value as number));
    case 'double':
      return floatText(value as number);
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'ipv4':
    case 'uuid':
      return textFormOf(type)!.canonical(value as string)!;
    case 'string':
    case 'char':
    case 'wkt':
    case 'json':
      return value as string;
    case 'array':
      return formatArray(type.element, value)!;
    case 'vector': {
      const text = formatArray('float', [...(value as Float32Array)]);
      if (text === undefined) throw invalidValue(column, value, 'finite numbers');
      return text;
    }
    case 'bytes':
      return Buffer.from(value as Uint8Array).toString('hex');
  }
}

function floatText(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  return Number.isFinite(value) ? literal(value) : String(value);
}

/** A value as a constant that an expression can compare the column with. */
export function columnLiteral(column: ColumnSpec, value: unknown): string {
  const { type, field } = column;
  if (!isOrdered(type)) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `A filter cannot compare ${field} (${type.name}) with a value. Test it for null, or use SQL.`,
    );
  }
  const text = columnText(column, value);
  if (isFloating(type) && !Number.isFinite(value))
    throw invalidValue(column, value, 'a finite number');
  // The vendor's clients quote all that travels as text, decimals included, except a ulong.
  return type.base === 'string' && factsOf(type).family !== 'integer' ? textLiteral(text) : text;
}

/**
 * No source shows a backslash right before a quote. A server that took it for an escape would read
 * the rest as code, so that backslash is written as CHAR(92), which means the same either way.
 */
function textLiteral(text: string): string {
  if (!text.includes('\\')) return literal(text);
  const pieces: string[] = [];
  let start = 0;
  for (const { 0: run, index } of text.matchAll(/\\+/g)) {
    const end = index + run.length;
    if (run.length % 2 === 0 || (text[end] ?? "'") !== "'") continue;
    if (end - 1 > start) pieces.push(literal(text.slice(start, end - 1)));
    pieces.push('CHAR(92)');
    start = end;
  }
  if (pieces.length > 0 && Buffer.byteLength(text) > MAX_CONCAT_BYTES) {
    throw new GPUdbError(
      'LIMIT_EXCEEDED',
      `A filter cannot spell text of more than ${MAX_CONCAT_BYTES} bytes that has a backslash before a quote or at its end. Pass it to SQL as a parameter.`,
    );
  }
  if (start < text.length) pieces.push(literal(text.slice(start)));
  return concatenation(pieces);
}

/** CONCAT takes two arguments. Halving keeps the nesting shallow. */
function concatenation(pieces: readonly string[]): string {
  if (pieces.length === 1) return pieces[0]!;
  const half = pieces.length >> 1;
  return `CONCAT(${concatenation(pieces.slice(0, half))}, ${concatenation(pieces.slice(half))})`;
}

/** The column as a native expression refers to it. */
export function nativeName(column: ColumnSpec): string {
  if (hasPlainName(column)) return column.name;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `An expression cannot refer to a column named ${show(column.name)}. Use SQL, which can quote the name.`,
  );
}

function isTooLong({ type }: ColumnSpec, value: unknown): boolean {
  return (
    type.kind === 'char' && typeof value === 'string' && Buffer.byteLength(value) > type.length
  );
}

/** Whether a value has a literal. Null, NaN and the infinities have none, and nor has text that is too long. */
export function hasLiteral(column: ColumnSpec, value: unknown): boolean {
  if (isFloating(column.type) && typeof value === 'number') return Number.isFinite(value);
  return value !== null && !isTooLong(column, value);
}

/** The condition that the column holds this value. It is `NO_ROW` for text too long to be there. */
export function equalTo(column: ColumnSpec, value: unknown, name = nativeName(column)): string {
  if (hasLiteral(column, value)) return `${name} = ${columnLiteral(column, value)}`;
  if (value === null) return `IS_NULL(${name})`;
  if (typeof value !== 'number') return NO_ROW;
  if (Number.isNaN(value)) return `IS_NAN(${name}) = 1`;
  return and(`IS_INFINITY(${name}) = 1`, `${name} ${value > 0 ? '>' : '<'} 0`);
}

/** The condition that the column holds one of these values. */
export function oneOf(
  column: ColumnSpec,
  values: readonly unknown[],
  name = nativeName(column),
): string {
  const constants = new LongKeySet<string>();
  const others = new LongKeySet<string>();
  for (const value of values) {
    const spelt = hasLiteral(column, value) ? columnLiteral(column, value) : undefined;
    // Only plain constants are known to be allowed in a list.
    if (spelt !== undefined && !/^(CONCAT|CHAR)\(/.test(spelt)) constants.add(spelt);
    else others.add(equalTo(column, value, name));
  }
  const list = [...constants].join(', ');
  const listed = constants.size > 1 ? `${name} in (${list})` : list && `${name} = ${list}`;
  return or(listed, ...[...others].filter((term) => term !== NO_ROW)) || NO_ROW;
}
