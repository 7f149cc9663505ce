// Most cells are spelt the way that programs write them, and need none of the general parsing.
import type { ColumnType } from '../../records/column-type.js';
import type { Parse, Spelling } from './parse-cell.js';

// Fourteen digits fit a long, a double and a decimal alike.
const INTEGER = /^(?:0|-?[1-9]\d{0,13})$/;
const FRACTION = /^-?(?:0|[1-9]\d{0,13})\.\d{1,20}$/;
/** Where the comma is the decimal mark, this is a number of thousands. */
const GROUPED = /^-?[1-9]\d{0,2}\.\d{3}$/;
const FINER_THAN_DECIMAL = /\.\d{4}0*[1-9]/;

// Days that every year has, well within the years that GPUdb holds.
const DAY = String.raw`(?:1[1-9]|2[0-8])\d\d-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,3}0{0,3})?`;
const ZONE = String.raw`(?:Z|[-+](?:0\d|1[0-4]):[0-5]\d)`;
const DATE = new RegExp(`^${DAY}$`);
const TIME = new RegExp(`^${CLOCK}$`);
const DATETIME = new RegExp(`^${DAY}[ T]${CLOCK}$`);
const ZONED = new RegExp(`^${DAY}[ T]${CLOCK}${ZONE}$`);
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
  if (DATE.test(text)) return 'date';
  if (DATETIME.test(text)) return 'datetime';
  if (ZONED.test(text)) return 'zoned';
  if (TIME.test(text)) return 'time';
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
    date: (text) => (DATE.test(text) ? text : undefined),
    time: (text) => (TIME.test(text) ? text : undefined),
    datetime: (text) => (DATETIME.test(text) ? text.replace('T', ' ') : undefined),
    timestamp: plainTimestamp,
    boolean: (text) => (BOOLEAN.test(text) ? text.length === 4 : undefined),
  };
  return parsers[kind] ?? NOT_PLAIN;
}

function plainTimestamp(text: string): number | undefined {
  if (ZONED.test(text)) return Date.parse(text.replace(' ', 'T'));
  return DATETIME.test(text) ? Date.parse(`${text.replace(' ', 'T')}Z`) : undefined;
}

function within(parse: Parse, limit: number): Parse {
  return (text) => {
    const value = parse(text) as number | undefined;
    return value !== undefined && Math.abs(value) < limit ? value : undefined;
  };
}
