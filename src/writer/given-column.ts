import { types } from 'node:util';
import { factsOf } from '../records/column-kinds.js';
import type { ColumnType } from '../records/column-type.js';
import { fitsFloat } from '../records/value-ranges.js';
import type { DecodedColumn } from '../wire/column-decoder.js';

/** The writer's own copy of one column of a batch. */
export interface GivenColumn extends DecodedColumn {
  /** Whether its numbers are epoch milliseconds. */
  readonly holdsMoments?: boolean;
}

type Convert = (value: unknown) => unknown;

/**
 * The column with its values in the form that a row has for this type. A value that would change on
 * the way is left as it is, for the encoder to refuse.
 */
export function fitColumn(column: GivenColumn, type: ColumnType): GivenColumn {
  const convert = conversionOf(column, type);
  if (!convert) return column;
  return { values: Array.from<unknown, unknown>(column.values, convert), nulls: column.nulls };
}

function conversionOf(
  { values, holdsMoments }: GivenColumn,
  type: ColumnType,
): Convert | undefined {
  const { kind } = type;
  if (kind === 'boolean' && types.isUint8Array(values)) return toBoolean;
  if (kind === 'vector') return toVector;
  if (kind === 'date' && holdsMoments) return (time) => momentText(time, ' 00:00:00.000');
  if (kind === 'datetime' && holdsMoments) return (time) => momentText(time, '');
  if (kind !== 'timestamp' && holdsMoments) return toDate;
  const takesNumbers = factsOf(type).held === 'number' || kind === 'timestamp';
  const hasBigints = Array.isArray(values)
    ? values.some((value) => typeof value === 'bigint')
    : typeof values[0] === 'bigint';
  return takesNumbers && hasBigints ? toNumber : undefined;
}

/** A column of plain numbers has no unit, so it must refuse a moment, as it does in a row. */
export function toDate(time: unknown): unknown {
  return typeof time === 'number' || typeof time === 'bigint' ? new Date(Number(time)) : time;
}

function toBoolean(value: unknown): unknown {
  return value === 0 || value === 1 ? value === 1 : value;
}

function toNumber(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function toVector(value: unknown): unknown {
  const fits =
    Array.isArray(value) && value.every((item) => typeof item === 'number' && fitsFloat(item));
  return fits ? Float32Array.from(value as number[]) : value;
}

/** In UTC, and without `ending` if it has it. */
function momentText(time: unknown, ending: string): unknown {
  if (!Number.isInteger(time)) return time;
  const date = new Date(time as number);
  if (Number.isNaN(date.getTime())) return time;
  return date.toISOString().slice(0, -1).replace('T', ' ').replace(ending, '');
}
