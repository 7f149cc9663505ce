import { type GPUdbError, show } from '../../errors.js';
import { type ColumnType, isFloating } from '../../records/column-type.js';
import { textFormOf } from '../../records/text-forms.js';
import { lacking, refusal } from '../refusal.js';
import { fromList, listAs, listSql } from './lists.js';
import {
  cast,
  DATE,
  DATETIME,
  derived,
  DOUBLE,
  INT,
  isInteger,
  isNull,
  isNumeric,
  isQuoted,
  isText,
  LONG,
  numberLiteral,
  type Operand,
  STRING,
  textSql,
  textType,
  TIME,
  TIMESTAMP,
  typeNamed,
  ULONG,
  widthOf,
} from './operand.js';
import { bytesOf, fill, limited } from './sql-template.js';
import { ipv4ToNumber } from './sql-types.js';

const DECIMAL_TEXT = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?$/;
const DUCKDB_DECIMAL_DIGITS = 38;
const LONG_DIGITS = 20;

/** The moments that are stored as text. */
const MOMENT_FORMATS: Record<string, string> = {
  date: '%Y-%m-%d',
  time: '%H:%M:%S.%g',
  datetime: '%Y-%m-%d %H:%M:%S.%g',
};

const IPV4_TO_TEXT =
  "($1 >> 24) || '.' || ($1 >> 16 & 255) || '.' || ($1 >> 8 & 255) || '.' || ($1 & 255)";
const IPV4_FROM_TEXT = `CASE WHEN len(string_split($1, '.')) <> 4 THEN error('an IPv4 address has four parts')
  ELSE list_reduce(CAST(string_split($1, '.') AS UTINYINT[]), lambda n, octet: n * 256 + octet, 0::UINTEGER) END`;

export const isCalendar = ({ kind }: ColumnType): boolean => kind === 'date' || kind === 'datetime';

/** Brings operands to one type, so that they can be compared or stand in for each other. */
export function unify(operands: readonly Operand[]): Operand[] {
  const present = operands.filter((operand) => !isNull(operand));
  const types = present.filter((operand) => !isQuoted(operand)).map(({ type }) => type);
  const quoted = present.filter(isQuoted);
  const all = (target: ColumnType): Operand[] => operands.map((each) => convert(each, target));
  const has = (kind: ColumnType['kind']): boolean => types.some((type) => type.kind === kind);

  if (present.length === 0) return all(INT);
  if (types.every(isText)) {
    return all(textType(present.reduce((most, each) => Math.max(most, widthOf(each)), 0)));
  }
  if (types.some(isCalendar) || (has('timestamp') && quoted.length > 0)) {
    if (!types.every((type) => isCalendar(type) || isInteger(type))) throw mismatch(present);
    if (types.some(isInteger)) return all(TIMESTAMP);
    const hasTime = has('datetime') || quoted.some(({ literal }) => literal!.text.includes(':'));
    return all(hasTime ? DATETIME : DATE);
  }
  if (types.every(isNumeric)) {
    if (quoted.length > 0) return unify(operands.map(unquoteNumber));
    if (has('decimal')) return unifyDecimals(operands);
    const same = types.every(({ kind }) => kind === types[0]!.kind);
    if (types.some(isFloating)) return all(same ? types[0]! : DOUBLE);
    // DuckDB widens integers without loss, so only the name of the result is to be settled.
    const widest = has('ulong') ? ULONG : types.some(({ base }) => base === 'long') ? LONG : INT;
    return operands.map((operand) => ({ ...operand, type: same ? types[0]! : widest }));
  }
  if (types.some(({ name }) => name !== types[0]!.name)) throw mismatch(present);
  return all(types[0]!);
}

function mismatch(operands: readonly Operand[]): GPUdbError {
  const names = new Set(operands.map(({ type }) => type.name));
  return refusal(`Values of the types ${[...names].join(' and ')} cannot be combined.`);
}

/** GPUdb takes a number with or without quotes. */
export function unquoteNumber(operand: Operand): Operand {
  if (!isQuoted(operand)) return operand;
  const { text } = operand.literal!;
  if (!DECIMAL_TEXT.test(text)) throw refusal(`${show(text)} is not a valid number.`);
  return numberLiteral(text.replace(/^\+/, ''));
}

/** How many digits an exact number has on each side of its point. */
export function digitsOf({ type, literal }: Operand): { whole: number; scale: number } | undefined {
  if (literal?.kind === 'null') return { whole: 0, scale: 0 };
  const written = literal && DECIMAL_TEXT.exec(literal.text);
  if (written) return { whole: written[1]!.length, scale: written[2]?.length ?? 0 };
  if (type.kind === 'decimal') return { whole: type.precision - type.scale, scale: type.scale };
  return isInteger(type) ? { whole: LONG_DIGITS, scale: 0 } : undefined;
}

/** Beside a decimal, a literal such as 0.1 keeps its digits and is not rounded to a double. */
function unifyDecimals(operands: readonly Operand[]): Operand[] {
  let [whole, scale] = [1, 0];
  for (const operand of operands) {
    const digits = digitsOf(operand);
    whole = Math.max(whole, digits?.whole ?? Infinity);
    scale = Math.max(scale, digits?.scale ?? 0);
  }
  if (whole + scale > DUCKDB_DECIMAL_DIGITS) return operands.map((each) => convert(each, DOUBLE));
  const type = widestDecimal(scale);
  return operands.map((operand) => {
    const digits = operand.literal && DECIMAL_TEXT.exec(operand.literal.text)?.[0];
    const sql = `CAST(${digits ? `'${digits}'` : operand.sql} AS DECIMAL(${whole + scale},${scale}))`;
    return { ...operand, sql, type };
  });
}

export function widestDecimal(scale: number): ColumnType {
  return typeNamed(`decimal(27,${Math.min(scale, 18)})`);
}

/** A date, a time, a datetime or epoch milliseconds as DuckDB's TIMESTAMP. */
export function momentSql(operand: Operand): string {
  const { sql, type } = isQuoted(operand) ? convert(operand, momentTypeOf(operand)) : operand;
  if (isInteger(type)) return `epoch_ms(${cast(sql, LONG)})`;
  if (type.kind === 'time') return `(DATE '1970-01-01' + CAST(${sql} AS TIME))`;
  if (isCalendar(type) || isText(type)) return `CAST(${sql} AS TIMESTAMP)`;
  throw refusal(`A value of type ${type.name} is not a date.`);
}

/** The type of moment that a value stands for. A literal shows it by its shape. */
export function momentTypeOf({ type, literal }: Operand): ColumnType {
  if (literal?.kind !== 'string')
    return isInteger(type) ? TIMESTAMP : isText(type) ? DATETIME : type;
  return !literal.text.includes(':') ? DATE : /^\d+:/.test(literal.text) ? TIME : DATETIME;
}

/** DuckDB's TIMESTAMP as a date, a time, a datetime or a timestamp. */
export function fromMoment(sql: string, { kind }: ColumnType): string {
  const format = MOMENT_FORMATS[kind];
  return format ? `strftime(${sql}, '${format}')` : `epoch_ms(${sql})`;
}

export function convert(operand: Operand, target: ColumnType): Operand {
  return derived(conversionSql(operand, target), target, [operand]);
}

function conversionSql(operand: Operand, target: ColumnType): string {
  const { sql, type, literal } = operand;
  if (isNull(operand)) return cast('NULL', target);
  if (type.name === target.name) return sql;
  switch (target.kind) {
    case 'string':
      return asText(operand);
    case 'char':
      if (widthOf(operand) <= target.length) return asText(operand);
      return bytesOf(asText(operand), `:${target.length}`);
    case 'timestamp':
      return isNumeric(type) ? cast(sql, LONG) : fromMoment(momentSql(operand), target);
    case 'boolean':
    case 'int8':
    case 'int16':
    case 'int':
    case 'long':
    case 'ulong':
    case 'float':
    case 'double':
    case 'decimal':
      return numberSql(operand, target);
    case 'date':
    case 'time':
    case 'datetime':
      if (isQuoted(operand) && (target.kind === 'datetime' || momentTypeOf(operand) !== DATETIME))
        return quotedAs(literal!.text, target);
      if (type.kind === 'time') break;
      if (target.kind === 'time' && isText(type) && !literal)
        return fromMoment(momentSql({ ...operand, type: TIME }), target);
      return fromMoment(momentSql(operand), target);
    case 'ipv4':
      if (literal?.kind === 'string') return quotedAs(literal.text, target);
      if (isText(type)) return fill(IPV4_FROM_TEXT, [sql]);
      break;
    case 'uuid':
      if (literal?.kind === 'string') return quotedAs(literal.text, target);
      if (isText(type)) return cast(`CAST(${sql} AS UUID)`, STRING);
      break;
    case 'wkt':
      if (isText(type)) return sql;
      break;
    case 'json':
      return cast(fill("json(nullif($1, ''))", [asText(operand)]), STRING);
    case 'bytes':
      if (literal) return `from_hex('${constantBytes(literal.text).toString('hex')}')`;
      if (isText(type)) return `encode(${sql})`;
      break;
    case 'array':
    case 'vector':
      if (!isText(type) && !['json', 'array', 'vector'].includes(type.kind)) break;
      return listAs(operand, target);
  }
  throw lackingConversion(type, target);
}

function asText(operand: Operand): string {
  const { sql, type } = operand;
  if (type.kind === 'timestamp') return fromMoment(momentSql(operand), DATETIME);
  if (type.kind === 'ipv4') return fill(IPV4_TO_TEXT, [sql]);
  if (type.kind === 'vector') return fromList(listSql(operand, 'float'), 'float');
  if (type.base === 'bytes') throw lackingConversion(type, STRING);
  // Text that goes back into JSON has its quotes escaped, which can double it at each level.
  if (type.kind === 'json' || type.kind === 'array')
    return fill(limited('strlen($1)', '$1'), [sql]);
  if (isFloating(type)) return `regexp_replace(${cast(sql, STRING)}, '\\.0$', '')`;
  return isNumeric(type) ? cast(sql, STRING) : sql;
}

function numberSql(operand: Operand, target: ColumnType): string {
  const { sql, type } = operand;
  if (isCalendar(type)) return cast(`epoch_ms(${momentSql(operand)})`, target);
  if (!isNumeric(type) && !isText(type) && type.kind !== 'json')
    throw lackingConversion(type, target);
  if (target.kind === 'boolean') {
    const truth = isNumeric(type)
      ? '($1 <> 0)'
      : 'coalesce(TRY_CAST($1 AS BOOLEAN), CAST($1 AS DOUBLE) <> 0)';
    return cast(fill(truth, [sql]), target);
  }
  // DuckDB would round to the nearest integer.
  const truncates = isInteger(target) && isNumeric(type) && !isInteger(type);
  return cast(truncates ? `trunc(${sql})` : sql, target);
}

function lackingConversion(from: ColumnType, to: ColumnType): GPUdbError {
  return lacking(`conversion from ${from.name} to ${to.name}`);
}

/** Bytes are written as a whole number, in decimal or after `0x`. Other text stands for itself. */
export function constantBytes(text: string): Buffer {
  const isHex = /^0x[\da-f]+$/i.test(text);
  if (!isHex && !/^\d{1,1000}$/.test(text)) return Buffer.from(text);
  // A number keeps a bit for its sign.
  const hex = isHex
    ? text.slice(2)
    : BigInt(text)
        .toString(16)
        .replace(/^[89a-f].(..)*$/, '00$&');
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex');
}

/** A quoted literal in the form in which a column of `type` is stored. */
function quotedAs(text: string, type: ColumnType): string {
  const form = textFormOf(type)!;
  const plain = type.kind === 'datetime' ? text.replace(/^([\d-]+)T([\d:.]+)Z?$/, '$1 $2') : text;
  // GPUdb cuts off what is finer than a millisecond.
  const canonical = form.canonical(plain.replace(/(:\d\d\.\d{3})\d{1,6}$/, '$1'));
  if (canonical === undefined) {
    throw refusal(`${show(text)} is not a valid ${type.name}. It must be ${form.expected}.`);
  }
  return type.kind === 'ipv4' ? cast(String(ipv4ToNumber(canonical)), type) : textSql(canonical);
}
