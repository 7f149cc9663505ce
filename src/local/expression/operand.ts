import { GPUdbError, show } from '../../errors.js';
import { factsOf } from '../../records/column-kinds.js';
import { type ColumnType, isFloating, parseColumnType } from '../../records/column-type.js';
import { isLong, isUlong } from '../../records/value-ranges.js';
import { refusal } from '../refusal.js';
import { sqlTypeOf } from './sql-types.js';

/** A translated expression: DuckDB's SQL for it, and its GPUdb type. */
export interface Operand {
  readonly sql: string;
  readonly type: ColumnType;
  readonly nullable: boolean;
  /** The same as a SQL boolean, where `sql` only wraps one. */
  readonly condition?: string;
  /** Set for a literal, which takes its final type from what it meets. */
  readonly literal?: { readonly kind: 'number' | 'string' | 'null'; readonly text: string };
}

export const typeNamed = (name: string): ColumnType => parseColumnType(name)!;

export const BOOLEAN = typeNamed('boolean');
export const INT = typeNamed('int');
export const LONG = typeNamed('long');
export const ULONG = typeNamed('ulong');
export const FLOAT = typeNamed('float');
export const DOUBLE = typeNamed('double');
export const STRING = typeNamed('string');
export const DATE = typeNamed('date');
export const DATETIME = typeNamed('datetime');
export const TIME = typeNamed('time');
export const JSON_TYPE = typeNamed('json');
export const TIMESTAMP = typeNamed('timestamp');

export const NULL: Operand = {
  sql: 'NULL::INTEGER',
  type: INT,
  nullable: true,
  literal: { kind: 'null', text: '' },
};

const MAX_REPEATED_SQL = 50_000;

/** Expressions treat a boolean and a timestamp as the integers that carry them. */
export function isInteger(type: ColumnType): boolean {
  const { family } = factsOf(type);
  return family === 'integer' || family === 'boolean' || type.kind === 'timestamp';
}

export function isNumeric(type: ColumnType): boolean {
  return isInteger(type) || isFloating(type) || factsOf(type).family === 'decimal';
}

export function isText({ kind }: ColumnType): boolean {
  return kind === 'string' || kind === 'char';
}

export const isQuoted = ({ literal }: Operand): boolean => literal?.kind === 'string';
export const isNull = ({ literal }: Operand): boolean => literal?.kind === 'null';

/** The smallest charN that holds this many bytes, or else the unlimited string. */
export function textType(bytes: number): ColumnType {
  return bytes > 256 ? STRING : typeNamed(`char${2 ** Math.ceil(Math.log2(Math.max(bytes, 1)))}`);
}

/** The most bytes that a value takes as text. */
export function widthOf({ type, literal }: Operand): number {
  if (literal?.kind === 'null') return 0;
  if (literal?.kind === 'string') return Buffer.byteLength(literal.text);
  if (type.kind === 'char') return type.length;
  if (type.kind === 'uuid') return 36;
  return isNumeric(type) || ['moment', 'code'].includes(factsOf(type).family) ? 32 : Infinity;
}

export function cast(sql: string, type: ColumnType): string {
  return `CAST(${sql} AS ${sqlTypeOf(type)})`;
}

/** A value computed from `inputs`, which is null if one of them is. */
export function derived(sql: string, type: ColumnType, inputs: readonly Operand[]): Operand {
  return { sql, type, nullable: inputs.some(({ nullable }) => nullable) };
}

/** The 1 or 0 that stands for a SQL boolean. */
export function truthValue(condition: string, inputs: readonly Operand[]): Operand {
  return { ...derived(cast(condition, BOOLEAN), BOOLEAN, inputs), condition };
}

/** An operand as a SQL boolean. Any number but zero is true. */
export function conditionOf(operand: Operand): string {
  if (operand.condition !== undefined) return operand.condition;
  if (isNumeric(operand.type)) return `(${operand.sql} <> 0)`;
  throw refusal(`A value of type ${operand.type.name} is not a condition.`);
}

/** The SQL of an operand that is about to be written twice, which doubles at each level. */
export function repeatable({ sql }: Operand): string {
  if (sql.length <= MAX_REPEATED_SQL) return sql;
  throw new GPUdbError('LIMIT_EXCEEDED', 'The expression is too complex for the local server.');
}

/** Text reaches DuckDB in hex, so no character of it can be read as SQL. */
export function textSql(text: string): string {
  return `decode(from_hex('${Buffer.from(text).toString('hex')}'))`;
}

export function stringLiteral(text: string): Operand {
  const type = textType(Buffer.byteLength(text));
  return { sql: textSql(text), type, nullable: false, literal: { kind: 'string', text } };
}

export function numberLiteral(text: string): Operand {
  const literal = { kind: 'number', text } as const;
  const integer = /^(-?)(\d{1,20}|0x[\da-f]{1,16})$/i.exec(text);
  const whole = integer && BigInt(integer[2]!) * (integer[1] ? -1n : 1n);
  if (whole !== null && (isLong(whole) || isUlong(whole))) {
    const type = BigInt.asIntN(32, whole) === whole ? INT : isLong(whole) ? LONG : ULONG;
    return { sql: cast(`'${whole}'`, type), type, nullable: false, literal };
  }
  const value = /f$/i.test(text) ? Math.fround(Number(text.slice(0, -1))) : Number(text);
  if (!Number.isFinite(value)) throw refusal(`The number ${show(text)} is out of range.`);
  return { sql: cast(`'${value}'`, DOUBLE), type: DOUBLE, nullable: false, literal };
}
