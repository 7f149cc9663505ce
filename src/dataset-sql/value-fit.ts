// Which values a column takes unchanged. DuckDB's own casts round and cut without a word.
import { isDate } from '../util/realm.js';
import { decimalDigits, typeOfValue } from './sql-types.js';

const DAY_MS = 86_400_000;
/** A double's digits after these are the noise of its arithmetic, as in 0.1 + 0.2. */
const DOUBLE_DIGITS = 15;

/** Whether a declared type takes a value of another type unchanged, as DATE takes '2020-01-02'. */
export function fitsDeclared(type: string, value: unknown): boolean {
  if (value === null || value === undefined || typeOfValue(value) === type) return true;
  if (type.endsWith('[]'))
    return Array.isArray(value) && value.every((item) => fitsDeclared(type.slice(0, -2), item));
  const text = typeof value === 'string' ? value : '';
  const whole = wholeNumberOf(value);
  const number = numberOf(value);
  switch (type) {
    case 'BOOLEAN':
      return value === 0 || value === 1;
    case 'INTEGER':
      return whole !== undefined && whole === BigInt.asIntN(32, whole);
    case 'BIGINT':
      return whole !== undefined && whole === BigInt.asIntN(64, whole);
    case 'HUGEINT':
      return whole !== undefined && whole === BigInt.asIntN(128, whole);
    case 'UBIGINT':
      return whole !== undefined && whole === BigInt.asUintN(64, whole);
    case 'FLOAT':
      return Object.is(number, Math.fround(number!));
    case 'DOUBLE':
      return number !== undefined;
    case 'TIMESTAMP':
      return Number.isInteger(value) || /^[\d-]+([ T][\d:]+(\.\d{1,6})?Z?)?$/.test(text);
    case 'DATE':
      return isDate(value) ? !hasTimeOfDay(value) : /^[\d-]+$/.test(text);
    case 'TIME':
      return /^[\d:]+(\.\d{1,6})?$/.test(text);
    default: {
      const scale = decimalDigits(type)?.scale;
      const isNumeric = whole !== undefined || number !== undefined || /^-?\d+(\.\d*)?$/.test(text);
      return scale !== undefined && isNumeric && !isRoundedAt(scale, value);
    }
  }
}

/** For a type that DuckDB rounds or cuts values to fit, a test of whether it would. */
export function lossTest(type: string): ((value: unknown) => boolean) | undefined {
  if (type.endsWith('[]')) {
    const loses = lossTest(type.slice(0, -2));
    return loses && ((value) => Array.isArray(value) && value.some(loses));
  }
  if (type === 'DATE') return hasTimeOfDay;
  if (type === 'TIMESTAMP') return hasOffset;
  const scale = type.includes('INT') ? 0 : decimalDigits(type)?.scale;
  return scale === undefined ? undefined : (value) => isRoundedAt(scale, value);
}

function wholeNumberOf(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return value;
  const isWhole =
    typeof value === 'string' ? /^(0|-?[1-9]\d*)$/.test(value) : Number.isSafeInteger(value);
  return isWhole ? BigInt(value as string | number) : undefined;
}

function numberOf(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  const isExact = typeof value === 'bigint' && Number.isSafeInteger(Number(value));
  return isExact ? Number(value) : undefined;
}

function isRoundedAt(scale: number, value: unknown): boolean {
  if (decimalPlaces(value) <= scale) return false;
  if (typeof value !== 'number' || scale === 0) return true;
  // Where the column keeps as many digits as the double has, the last ones are no noise.
  if (Math.abs(value) >= 10 ** (DOUBLE_DIGITS - 1 - scale)) return true;
  return decimalPlaces(Number(value.toPrecision(DOUBLE_DIGITS))) > scale;
}

/** A TIMESTAMP would drop the offset, and so name another moment. */
function hasOffset(value: unknown): boolean {
  return typeof value === 'string' && /:[\d.]+\s*[+-][0:]*[1-9]/.test(value);
}

function hasTimeOfDay(value: unknown): boolean {
  if (isDate(value)) return value.getTime() % DAY_MS !== 0;
  return typeof value === 'string' && /\d[ T][0:.]*[1-9]/.test(value);
}

/** The digits after the point that a number or its text needs. */
function decimalPlaces(value: unknown): number {
  if (typeof value === 'number' ? Number.isInteger(value) : typeof value !== 'string') return 0;
  const [, fraction = '', exponent = 0] =
    /^\s*[+-]?\d*(?:\.(\d*?)0*)?(?:e([+-]?\d+))?\s*$/i.exec(String(value)) ?? [];
  return fraction.length - Number(exponent);
}
