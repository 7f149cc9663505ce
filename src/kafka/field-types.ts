import { GPUdbError, show } from '../errors.js';
import { parseExactJson } from '../records/exact-json.js';
import { parseBoolean } from '../transfer/cells/parse-cell.js';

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

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+]\d\d:?\d\d)?)?$/;

function textOf(value: unknown): string | undefined {
  return typeof value === 'object'
    ? undefined
    : (value as string | number | bigint | boolean).toString();
}

function wholeOf(value: unknown, bits: number): bigint | undefined {
  const isWhole =
    typeof value === 'string'
      ? /^[-+]?\d+$/.test(value)
      : typeof value === 'bigint' || Number.isSafeInteger(value);
  const whole = isWhole ? BigInt(value as string) : undefined;
  return whole !== undefined && BigInt.asIntN(bits, whole) === whole ? whole : undefined;
}

/** Epoch milliseconds or ISO 8601, in UTC unless it says otherwise. */
function timeOf(value: unknown): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] =
    (typeof value === 'string' && ISO_TIME.exec(value)) || [];
  // Date takes 30 February for a day in March.
  if (day && new Date(day).getUTCDate() !== Number(day.slice(8))) return undefined;
  const date = new Date(day ? `${day}T${time}${zone}` : Number(wholeOf(value, 64)));
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** Each takes a JSON value or a cell's text, and gives undefined for what does not fit. */
const CONVERTERS: { [Type in FieldType]: (value: unknown) => FieldValues[Type] | undefined } = {
  string: textOf,
  boolean: (value) => parseBoolean(textOf(value) ?? ''),
  int: (value) => (wholeOf(value, 32) === undefined ? undefined : Number(value)),
  long: (value) => wholeOf(value, 64),
  double: (value) =>
    typeof value === 'number' || NUMBER.test(textOf(value) ?? '') ? Number(value) : undefined,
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
