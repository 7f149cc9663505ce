import { type GPUdbError, show } from '../../errors.js';
import { type ColumnType, isFloating } from '../../records/column-type.js';
import { textFormOf } from '../../records/text-forms.js';
import { lacking, refusal } from '../refusal.js';
import { ipv4ToNumber } from '../storage/sql-types.js';
import {
  cast,
  DATE,
  DATETIME,
  derived,
  DOUBLE,
  INT,
  isInteger,
  isNumeric,
  isText,
  LONG,
  numberLiteral,
  type Operand,
  STRING,
  textSql,
  TIMESTAMP,
  typeNamed,
  ULONG,
} from './operand.js';

const DECIMAL_TEXT = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?$/;
const DUCKDB_DECIMAL_DIGITS = 38;
const LONG_DIGITS = 20;

/** The moments that are stored as text. */
const MOMENT_FORMATS = {
  date: '%Y-%m-%d',
  time: '%H:%M:%S.%g',
  datetime: '%Y-%m-%d %H:%M:%S.%g',
};

const isQuoted = ({ literal }: Operand): boolean => literal?.kind === 'string';
const isNull = ({ literal }: Operand): boolean => literal?.kind === 'null';
const isCalendar = ({ kind }: ColumnType): boolean => kind === 'date' || kind === 'datetime';

/** Brings operands to one type, so that they can be compared or stand in for each other. */
export function unify(operands: readonly Operand[]): Operand[] {
  const present = operands.filter((operand) => !isNull(operand));
  const types = present.filter((operand) => !isQuoted(operand)).map(({ type }) => type);
  const quoted = present.filter(isQuoted);
  const all = (target: ColumnType): Operand[] => operands.map((each) => convert(each, target));
  const has = (kind: ColumnType['kind']): boolean => types.some((type) => type.kind === kind);

  if (types.every(isText)) return all(present.length > 0 ? STRING : INT);
  if (types.some(isCalendar) || (has('timestamp') && quoted.length > 0)) {
    if (!types.every((type) => isCalendar(type) || isInteger(type))) throw mismatch(present);
    if (types.some(isInteger)) return all(TIMESTAMP);
    const hasTime = has('datetime') || quoted.some(({ literal }) => literal!.text.includes(':'));
    return all(hasTime ? DATETIME : DATE);
  }
  if (types.every(isNumeric)) {
    if (has('decimal')) return unifyDecimals(operands.map(unquoteDecimal));
    if (quoted.length > 0) throw mismatch(present);
    if (types.some(isFloating)) return all(DOUBLE);
    // DuckDB widens integers without loss, so only the name of the result is to be settled.
    const same = types.every(({ kind }) => kind === types[0]!.kind);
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

function unquoteDecimal(operand: Operand): Operand {
  if (!isQuoted(operand)) return operand;
  const { text } = operand.literal!;
  if (!DECIMAL_TEXT.test(text)) throw refusal(`${show(text)} is no valid decimal.`);
  return numberLiteral(text);
}

/** How many digits an exact number has on each side of its point. */
function digitsOf({ type, literal }: Operand): { whole: number; scale: number } | undefined {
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

/** A date, a datetime or epoch milliseconds as DuckDB's TIMESTAMP. */
export function momentSql(operand: Operand): string {
  if (isInteger(operand.type)) return `epoch_ms(${cast(operand.sql, LONG)})`;
  if (isQuoted(operand)) return `CAST(${quotedAs(operand.literal!.text, DATETIME)} AS TIMESTAMP)`;
  if (isCalendar(operand.type) || isText(operand.type)) return `CAST(${operand.sql} AS TIMESTAMP)`;
  throw refusal(`A value of type ${operand.type.name} is no date.`);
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
    case 'char': {
      if (type.kind === 'ipv4' || type.base === 'bytes') throw lackingConversion(type, target);
      const text = isNumeric(type) ? cast(sql, STRING) : sql;
      return target.kind === 'char' ? `left(${text}, ${target.length})` : text;
    }
    case 'timestamp':
      return isNumeric(type) ? cast(sql, LONG) : `epoch_ms(${momentSql(operand)})`;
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
      if (literal?.kind === 'string' && !(target.kind === 'date' && literal.text.includes(':')))
        return quotedAs(literal.text, target);
      return `strftime(${momentSql(operand)}, '${MOMENT_FORMATS[target.kind]}')`;
    case 'ipv4':
    case 'uuid':
    case 'wkt':
    case 'json':
    case 'bytes':
    case 'array':
    case 'vector':
      if (literal?.kind === 'string') return quotedAs(literal.text, target);
      throw lackingConversion(type, target);
  }
}

function numberSql(operand: Operand, target: ColumnType): string {
  const { sql, type } = operand;
  if (isCalendar(type)) return cast(`epoch_ms(${momentSql(operand)})`, target);
  if (!isNumeric(type) && !isText(type)) throw lackingConversion(type, target);
  if (target.kind === 'boolean') return cast(`(${cast(sql, DOUBLE)} <> 0)`, target);
  // DuckDB would round to the nearest integer.
  const truncates = isInteger(target) && isNumeric(type) && !isInteger(type);
  return cast(truncates ? `trunc(${sql})` : sql, target);
}

function lackingConversion(from: ColumnType, to: ColumnType): GPUdbError {
  return lacking(`conversion from ${from.name} to ${to.name}`);
}

/** A quoted literal in the form in which a column of `type` is stored. */
function quotedAs(text: string, type: ColumnType): string {
  const form = textFormOf(type);
  if (!form) throw lackingConversion(STRING, type);
  const plain = type.kind === 'datetime' ? text.replace(/^([\d-]+)T([\d:.]+)Z?$/, '$1 $2') : text;
  const canonical = form.canonical(plain);
  if (canonical === undefined) {
    throw refusal(`${show(text)} is no valid ${type.name}. It must be ${form.expected}.`);
  }
  return type.kind === 'ipv4' ? cast(String(ipv4ToNumber(canonical)), type) : textSql(canonical);
}
