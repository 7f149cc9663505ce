import { isBytes } from '../util/realm.js';
import type { ElementType } from './column-type.js';
import { parseExactJson } from './exact-json.js';
import { fitsFloat, isLong, isUlong } from './value-ranges.js';

const ACCEPTS: Record<ElementType, (item: unknown) => boolean> = {
  boolean: (item) => typeof item === 'boolean',
  int: (item) => typeof item === 'number' && (item | 0) === item,
  long: isLong,
  ulong: isUlong,
  float: (item) => typeof item === 'number' && fitsFloat(item),
  double: (item) => typeof item === 'number',
  string: (item) => typeof item === 'string',
  bytes: (item) => isBytes(item),
};

/** An array as the JSON text that GPUdb takes, or undefined if an item does not fit. */
export function formatArray(element: ElementType, value: unknown): string | undefined {
  if (!Array.isArray(value)) return undefined;
  const items: string[] = [];
  for (const item of value as unknown[]) {
    if (item !== null && !ACCEPTS[element](item)) return undefined;
    // JSON has no NaN or infinity, and nothing says what a server would store for one.
    if (typeof item === 'number' && !Number.isFinite(item)) return undefined;
    if (typeof item === 'bigint') items.push(String(item));
    else items.push(isBytes(item) ? formatBytes(item) : JSON.stringify(item));
  }
  return `[${items.join(',')}]`;
}

/** A JSON string with one character for each byte, all in ASCII. */
function formatBytes(bytes: Uint8Array): string {
  return JSON.stringify(Buffer.from(bytes).toString('latin1')).replace(
    /[\x80-\xff]/g,
    (char) => `\\u00${char.charCodeAt(0).toString(16)}`,
  );
}

/** How a text is parsed so that nothing is lost, and how each item then becomes a value. */
interface Reading {
  readonly parse?: (text: string) => unknown;
  readonly revive?: (item: unknown) => unknown;
}

const WIDE_INTEGERS: Reading = {
  // A fraction or an exponent could be rounded to a whole number that the text did not mean.
  parse: (text) => (/[.e]/i.test(text) ? undefined : parseExactJson(text)),
  revive: integerOf,
};

/** An integer, which may be in quotes. */
function integerOf(item: unknown): bigint | undefined {
  if (typeof item === 'string') return /^-?\d+$/.test(item) ? BigInt(item) : undefined;
  if (typeof item === 'bigint') return item;
  return Number.isSafeInteger(item) ? BigInt(item as number) : undefined;
}

/** NaN and the infinities, as C, Java and Python spell them, with or without quotes. */
const NOT_FINITE = /("?)(?:[-+]?nan|([-+]?)(inf)(?:inity)?)\1/gi;
export const NOT_FINITE_VALUES = new Map<unknown, number>(
  [NaN, Infinity, -Infinity].map((value) => [String(value), value]),
);

const FLOATS: Reading = {
  parse: (text): unknown =>
    JSON.parse(
      /[ai]/i.test(text)
        ? text.replace(NOT_FINITE, (_match, _quote, sign, infinite) =>
            infinite ? (sign === '-' ? '"-Infinity"' : '"Infinity"') : '"NaN"',
          )
        : text,
    ),
  // JSON.parse turns a number that is too large into an infinity, which the text did not mean.
  revive: (item) => (Number.isFinite(item) ? item : NOT_FINITE_VALUES.get(item)),
};

const READINGS: Record<ElementType, Reading> = {
  boolean: { revive: (item) => (item === 0 || item === 1 ? item === 1 : item) },
  int: {},
  long: WIDE_INTEGERS,
  ulong: WIDE_INTEGERS,
  float: FLOATS,
  double: FLOATS,
  string: {},
  // An expression may give an integer in place of a string.
  bytes: {
    parse: parseExactJson,
    revive: (item) => {
      if (typeof item === 'string') return bytesOfText(item);
      const integer = integerOf(item);
      return integer === undefined ? undefined : bytesOfInteger(integer);
    },
  },
};

function bytesOfText(text: string): Uint8Array | undefined {
  return /[\u0100-\uffff]/.test(text) ? undefined : new Uint8Array(Buffer.from(text, 'latin1'));
}

/** The fewest bytes that hold it in big-endian two's complement, as the vendor's client has it. */
function bytesOfInteger(value: bigint): Uint8Array {
  let size = 1;
  while (BigInt.asIntN(size * 8, value) !== value) size++;
  return Uint8Array.from({ length: size }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt((size - 1 - index) * 8))),
  );
}

/** The array in GPUdb's JSON text, or undefined if the text is no array of `element`. */
export function parseArray(element: ElementType, text: string): unknown[] | undefined {
  const { parse = JSON.parse, revive } = READINGS[element];
  const accepts = ACCEPTS[element];
  try {
    const items: unknown = parse(text);
    if (!Array.isArray(items)) return undefined;
    for (let index = 0; index < items.length; index++) {
      if (items[index] === null) continue;
      if (revive) items[index] = revive(items[index]);
      if (!accepts(items[index])) return undefined;
    }
    return items as unknown[];
  } catch {
    return undefined;
  }
}
