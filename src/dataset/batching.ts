import { GPUdbError, show } from '../errors.js';
import { BATCH_ROWS, BatchMeter } from './batch-meter.js';

export { BATCH_ROWS };

export type Rows<T> = Iterable<T> | AsyncIterable<T>;

export function isIterable<T>(value: unknown): value is Iterable<T> {
  return typeof (value as Iterable<T> | undefined)?.[Symbol.iterator] === 'function';
}

export function isAsyncIterable<T>(value: unknown): value is AsyncIterable<T> {
  return typeof (value as AsyncIterable<T> | undefined)?.[Symbol.asyncIterator] === 'function';
}

/** Groups what a user's function produces into batches of bounded size. */
export async function* inBatches<T>(rows: Rows<T>, producer: string): AsyncGenerator<T[]> {
  const meter = new BatchMeter();
  let batch: T[] = [];
  if (isIterable<T>(rows)) {
    for (const row of rows) {
      batch.push(row);
      if (!meter.isFullWith(row)) continue;
      yield batch;
      batch = [];
    }
  } else if (isAsyncIterable<T>(rows)) {
    for await (const row of rows) {
      batch.push(row);
      if (!meter.isFullWith(row)) continue;
      yield batch;
      batch = [];
    }
  } else {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${producer} must return an iterable, not ${show(rows)}.`,
    );
  }
  yield batch;
}

/** Joins batches without `flat`, which is slow, or a spread, which overflows the stack. */
export function concat<T>(batches: readonly (readonly T[])[]): T[] {
  const rows = new Array<T>(batches.reduce((count, batch) => count + batch.length, 0));
  let position = 0;
  for (const batch of batches) for (const row of batch) rows[position++] = row;
  return rows;
}

export function* inSlices<T>(rows: readonly T[], start = 0, end = rows.length): Generator<T[]> {
  for (let from = start; from < end; from += BATCH_ROWS)
    yield rows.slice(from, Math.min(from + BATCH_ROWS, end));
}

/** One of `parts` equal shares of the rows, in batches. */
export function shareOf<T>(rows: readonly T[], part: number, parts: number): Generator<T[]> {
  const start = (index: number): number => Math.floor((index * rows.length) / parts);
  return inSlices(rows, start(part), start(part + 1));
}
