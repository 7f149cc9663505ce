// Most cells are spelt the way that programs write them, and need none of the general parsing.
import type { ColumnType } from '../../records/column-type.js';
import { PLAIN_DATE, PLAIN_DATETIME, PLAIN_TIME, PLAIN_ZONED } from '../../records/iso-time.js';
import type { Parse, Spelling } from './parse-cell.js';

// Fourteen digits fit a long, a double and a decimal alike.
const INTEGER = /^(?:0|-?[1-9]\d{0,13})$/;
const FRACTION = /^-?(?:0|[1-9]\d{0,13})\.\d{1,20}$/;
/** Where the comma is the decimal mark, this is a number of thousands. */
const GROUPED = /^-?[1-9]\d{0,2}\.\d{3}$/;
const FINER_THAN_DECIMAL = /\.\d{4}0*[1-9]/;
const BOOLEAN = /^(?:true|false)$/i;

/**
 * Cells of one shape are alike to inference: the same spellings read them, and they suggest the
 * same types. So only the first of each shape can tell anything new about a column.
 */
export type Shape =
  | 'natural'
  | 'negative'
  | 'fraction'
  | 'groupedFraction'
  | 'fineFraction'
  | 'date'
  | 'time'
  | 'datetime'
  | 'zoned'
  | 'boolean';

/** Undefined for a cell that is not plain. */
export function shapeOf(text: string): Shape | undefined {
  if (INTEGER.test(text)) return text[0] === '-' ? 'negative' : 'natural';
  if (FRACTION.test(text)) return fractionShapeOf(text);
  if (PLAIN_DATE.test(text)) return 'date';
  if (PLAIN_DATETIME.test(text)) return 'datetime';
  if (PLAIN_ZONED.test(text)) return 'zoned';
  if (PLAIN_TIME.test(text)) return 'time';
  return BOOLEAN.test(text) ? 'boolean' : undefined;
}

function fractionShapeOf(text: string): Shape | undefined {
  // A double may not hold every digit of a longer one.
  if (text.length > 15 && String(Number(text)) !== text) return undefined;
  const places = text.length - 1 - text.indexOf('.');
  if (places === 3 && GROUPED.test(text)) return 'groupedFraction';
  return places > 4 && FINER_THAN_DECIMAL.test(text) ? 'fineFraction' : 'fraction';
}

const NOT_PLAIN: Parse = () => undefined;

/** A short cut from a cell's text to its value, which gives undefined where there is none. */
export function plainParserOf({ kind }: ColumnType, { choice }: Spelling): Parse {
  const hasPoint = choice?.value === '.';
  const isNumber = (text: string): boolean =>
    (hasPoint && FRACTION.test(text)) || INTEGER.test(text);
  const whole: Parse = (text) => (INTEGER.test(text) ? Number(text) : undefined);
  const parsers: Partial<Record<ColumnType['kind'], Parse>> = {
    long: whole,
    int: within(whole, 2 ** 31),
    int16: within(whole, 2 ** 15),
    int8: within(whole, 2 ** 7),
    float: (text) => (isNumber(text) ? Number(text) : undefined),
    double: (text) => (isNumber(text) ? Number(text) : undefined),
    date: (text) => (PLAIN_DATE.test(text) ? text : undefined),
    time: (text) => (PLAIN_TIME.test(text) ? text : undefined),
    datetime: (text) => (PLAIN_DATETIME.test(text) ? text.replace('T', ' ') : undefined),
    timestamp: plainTimestamp,
    boolean: (text) => (BOOLEAN.test(text) ? text.length === 4 : undefined),
  };
  return parsers[kind] ?? NOT_PLAIN;
}

function plainTimestamp(text: string): number | undefined {
  if (PLAIN_ZONED.test(text)) return Date.parse(text.replace(' ', 'T'));
  return PLAIN_DATETIME.test(text) ? Date.parse(`${text.replace(' ', 'T')}Z`) : undefined;
}

function within(parse: Parse, limit: number): Parse {
  return (text) => {
    const value = parse(text) as number | undefined;
    return value !== undefined && Math.abs(value) < limit ? value : undefined;
  };
}
