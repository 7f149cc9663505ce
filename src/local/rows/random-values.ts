import type { ColumnSpec } from '../../records/table-schema.js';
import { INT_RANGES } from '../../records/value-ranges.js';
import { lacking, refusal } from '../refusal.js';
import { RowChecker } from './row-checker.js';
import type { Value } from './value.js';

export const VALUE_OPTIONS = ['min', 'max', 'interval', 'null_percentage', 'cardinality'];

/** How a column's values are spread. For text, `min` and `max` are lengths. */
export type ValueOptions = Readonly<Partial<Record<string, number>>>;

type Range = readonly [min: number, max: number];
type Random = () => number;

const NUMBERS: Range = [-99_999, 99_999];
const MOMENTS: Range = [Date.UTC(2010, 0), Date.UTC(2025, 0)];
const COORDINATES = new Map<string, Range>([
  ['x', [-180, 180]],
  ['y', [-90, 90]],
]);
const MAX_TEXT_LENGTH = 256;
const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

/** Gives the value of a column for each row's index. */
export function randomColumn(
  column: ColumnSpec,
  options: ValueOptions,
  random: Random,
): (index: number) => Value {
  const { interval, cardinality, null_percentage: nulls = 0.05 } = options;
  const [[usualMin, usualMax], valueAt] = scaleOf(column, random);
  const { min = usualMin, max = usualMax } = options;
  const isLinear = interval !== undefined && options.max === undefined;
  const isValid = (isLinear || min <= max) && nulls >= 0 && nulls <= 1;
  if (
    !isValid ||
    !((interval ?? 1) > 0 && (cardinality ?? 1) >= 1) ||
    !Number.isFinite(max - min + (interval ?? 0))
  )
    throw refusal(`The random options of column ${column.name} allow no value.`);

  const checker = new RowChecker([column]);
  const draw = (index: number): Value => {
    const offset = isLinear ? index * interval : random() * (max - min);
    const row = [valueAt(min + (interval && !isLinear ? offset - (offset % interval) : offset))];
    const problem = checker.check(row);
    if (problem) throw refusal(`The random options do not fit: ${problem}.`);
    return row[0]!;
  };
  const pool: Value[] = [];
  return (index) => {
    if (column.nullable && interval === undefined && random() < nulls) return null;
    if (cardinality === undefined) return draw(index);
    return (pool[Math.floor(random() * Math.floor(cardinality))] ??= draw(index));
  };
}

/** A column's usual range of numbers, and the value that such a number stands for. */
function scaleOf({ name, type }: ColumnSpec, random: Random): [Range, (at: number) => Value] {
  const text = (alphabet: string, length: number): string =>
    Array.from({ length }, () => alphabet[Math.floor(random() * alphabet.length)]).join('');
  const moment = (start: number, end: number) => (at: number) =>
    new Date(Math.min(Math.max(at, -8e15), 8e15)).toISOString().replace('T', ' ').slice(start, end);
  switch (type.kind) {
    case 'boolean':
      return [[0, 1], Math.round];
    case 'int8':
    case 'int16':
      return [INT_RANGES[type.kind], Math.round];
    case 'int':
      return [NUMBERS, Math.round];
    case 'long':
    case 'timestamp':
      return [type.kind === 'long' ? NUMBERS : MOMENTS, (at) => BigInt(Math.round(at))];
    case 'ulong':
      return [[0, NUMBERS[1]], (at) => at.toFixed()];
    case 'float':
    case 'double':
      return [COORDINATES.get(name) ?? NUMBERS, (at) => at];
    case 'decimal': {
      const most = Math.min(10 ** (type.precision - type.scale) - 1, NUMBERS[1]);
      return [[-most, most], (at) => at.toFixed(type.scale)];
    }
    case 'date':
      return [MOMENTS, moment(0, 10)];
    case 'time':
      return [MOMENTS, moment(11, 23)];
    case 'datetime':
      return [MOMENTS, moment(0, 23)];
    case 'char':
    case 'string': {
      const most = type.kind === 'char' ? type.length : MAX_TEXT_LENGTH;
      return [[0, most], (at) => text(LETTERS, Math.min(Math.round(at), most))];
    }
    case 'uuid':
      return [NUMBERS, () => text('0123456789abcdef', 32)];
    case 'ipv4':
      return [NUMBERS, () => Array.from({ length: 4 }, () => Math.floor(random() * 256)).join('.')];
    case 'wkt':
    case 'json':
    case 'bytes':
    case 'array':
    case 'vector':
      throw lacking(`random values of type ${type.name}`);
  }
}
