import { GPUdbError, show } from '../errors.js';
import { parseExactJson } from '../records/exact-json.js';
import { loneDouble, loneTimestamp, loneWhole, parseBoolean } from '../records/scalar-text.js';

export interface FieldValues {
  string: string;
  boolean: boolean;
  int: number;
  long: bigint;
  double: number;
  timestamp: Date;
  /** Any JSON value, parsed. */
  json: unknown;
}

/** The type of a column that a deserializer reads. */
export type FieldType = keyof FieldValues;

function textOf(value: unknown): string | undefined {
  return typeof value === 'object'
    ? undefined
    : (value as string | number | bigint | boolean).toString();
}

function wholeOf(value: unknown, bits: number): bigint | undefined {
  const given = typeof value === 'string' ? loneWhole(value.trim()) : value;
  if (typeof given !== 'bigint' && !Number.isSafeInteger(given)) return undefined;
  const whole = BigInt(given as number | bigint);
  return BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

function timeOf(value: unknown): Date | undefined {
  const time = typeof value === 'string' ? loneTimestamp(value.trim()) : wholeOf(value, 64);
  const date = new Date(Number(time));
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** Each takes a JSON value or a cell's text, and gives undefined for what does not fit. */
const CONVERTERS: { [Type in FieldType]: (value: unknown) => FieldValues[Type] | undefined } = {
  string: textOf,
  boolean: (value) => parseBoolean(textOf(value)?.trim() ?? ''),
  int: (value) => {
    const whole = wholeOf(value, 32);
    return whole === undefined ? undefined : Number(whole);
  },
  long: (value) => wholeOf(value, 64),
  double: (value) => (typeof value === 'number' ? value : loneDouble(textOf(value)?.trim() ?? '')),
  timestamp: timeOf,
  json: (value) => value,
};

/** Gives null for a missing value, and throws on one of another type. */
export function converterOf(
  column: string,
  type: FieldType,
  fromText: boolean,
): (value: unknown) => unknown {
  if (!Object.hasOwn(CONVERTERS, type))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The column ${column} has the type ${show(type)}. Use one of ${Object.keys(CONVERTERS).join(', ')}.`,
    );
  const convert =
    fromText && type === 'json'
      ? (text: unknown) => parseExactJson(text as string)
      : CONVERTERS[type];
  return (given) => {
    const value = fromText && type !== 'string' ? (given as string | undefined)?.trim() : given;
    if (value === undefined || value === null || (fromText && value === '')) return null;
    const converted = convert(value);
    if (converted !== undefined) return converted;
    throw new GPUdbError(
      'INVALID_VALUE',
      `${show(value)} does not fit the column ${column} (${type}).`,
    );
  };
}
