// From a cell's text to the value of a column, in two steps: its spelling, and then its type.
import { parseArray } from '../../records/array-text.js';
import { factsOf, type Family } from '../../records/column-kinds.js';
import type { ColumnType } from '../../records/column-type.js';
import { DATE_ORDERS, spellDate, spellTime } from '../../records/date-spelling.js';
import { DECIMAL_MARKS, spellNumber } from '../../records/number-spelling.js';
import { parseBoolean, parseTimestamp, parseWhole } from '../../records/scalar-text.js';

/** One way to write numbers, dates or the like. */
export interface Spelling {
  /** The option that chooses it among the alternatives, and that option's value. */
  readonly choice?: { readonly option: 'decimal' | 'dateOrder'; readonly value: string };
  /** The text in its standard form, or undefined if it is not spelt this way. */
  standard(text: string, firstYear?: number): string | undefined;
}

const NUMBERS = DECIMAL_MARKS.map((value): Spelling => ({
  choice: { option: 'decimal', value },
  standard: (text) => spellNumber(text.trim(), value),
}));
const DATES = DATE_ORDERS.map((value): Spelling => ({
  choice: { option: 'dateOrder', value },
  standard: (text, firstYear) =>
    spellDate(text.trim(), value, firstYear) ?? /^\s*(-?\d+)\s*$/.exec(text)?.[1],
}));
const TIMES: Spelling[] = [{ standard: (text) => spellTime(text.trim()) }];
const TRIMMED: Spelling[] = [{ standard: (text) => text.trim() }];
const VERBATIM: Spelling[] = [{ standard: (text) => text }];

const SPELLINGS: Record<Family, readonly Spelling[]> = {
  boolean: TRIMMED,
  integer: NUMBERS,
  floating: NUMBERS,
  decimal: NUMBERS,
  moment: DATES,
  text: VERBATIM,
  code: TRIMMED,
  binary: TRIMMED,
  list: TRIMMED,
};

/** Types that are spelt alike get the same array. */
export function spellingsOf(type: ColumnType): readonly Spelling[] {
  return type.kind === 'time' ? TIMES : SPELLINGS[factsOf(type).family];
}

/** Whether the empty string is a value of this type. */
export function holdsEmpty(type: ColumnType): boolean {
  return type.kind === 'bytes' || spellingsOf(type) === VERBATIM;
}

/** Gives undefined for text that is no value of the type. `checkOf` checks ranges and lengths. */
export type Parse = (standard: string) => unknown;

const BASE64 = /^[\w+/-]*={0,2}$/;

export function parserOf(type: ColumnType): Parse {
  switch (type.kind) {
    case 'int8':
    case 'int16':
    case 'int':
    case 'long':
    case 'ulong':
      return parseWhole;
    case 'float':
    case 'double':
      return (text) =>
        Number.isFinite(Number(text)) || !/\d/.test(text) ? Number(text) : undefined;
    case 'boolean':
      return parseBoolean;
    case 'date':
      return (text) =>
        text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3').replace(/ 00:00:00(\+00:00)?$/, '');
    case 'datetime':
      return (text) => text.replace(/\+00:00$/, '');
    case 'timestamp':
      // Cutting a finer time loses something, so that takes `--truncate-times`.
      return (text) => (/\.\d{4}/.test(text) ? undefined : parseTimestamp(text));
    case 'bytes':
      return (text) =>
        text.length % 4 === 0 && BASE64.test(text) ? Buffer.from(text, 'base64') : undefined;
    case 'array':
      return (text) => parseArray(type.element, text);
    case 'vector':
      return parseVector;
    case 'decimal':
    case 'time':
    case 'string':
    case 'char':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return (text) => text;
  }
}

function parseVector(text: string): Float32Array | undefined {
  const items = /^\[(.*)\]$/s.exec(text)?.[1]?.split(',');
  const spelt = items?.map((item) => spellNumber(item.replace(/^[\s"]+|[\s"]+$/g, ''), '.'));
  return spelt && !spelt.includes(undefined) ? Float32Array.from(spelt, Number) : undefined;
}
