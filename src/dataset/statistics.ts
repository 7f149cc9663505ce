import { GPUdbError, show } from '../errors.js';
import { absorb } from './memory.js';
import type { Batches } from './plan.js';

/** As in Spark, no rows give a mean of 0, a min of Infinity and a max of -Infinity. */
export interface Stats {
  /** How many numbers there are. */
  count: number;
  /** Their sum. */
  sum: number;
  /** Their mean, or 0 if there are none. */
  mean: number;
  /** The least, or `Infinity` if there are none. */
  min: number;
  /** The greatest, or `-Infinity` if there are none. */
  max: number;
}

function toNumber(operation: string, value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
  throw new GPUdbError(
    'INVALID_VALUE',
    `${operation} needs numbers, or bigints within 2^53, not ${show(value)}.`,
  );
}

export async function statsOf(batches: Batches<unknown>): Promise<Stats> {
  const stats = { count: 0, sum: 0, lost: 0, min: Infinity, max: -Infinity };
  const addAll = (batch: readonly unknown[]): void => {
    for (const row of batch) {
      const value = toNumber('stats', row);
      const sum = stats.sum + value;
      // Neumaier's summation: what rounding takes is kept apart, so the order of rows hardly matters.
      stats.lost +=
        Math.abs(stats.sum) >= Math.abs(value) ? stats.sum - sum + value : value - sum + stats.sum;
      stats.sum = sum;
      stats.min = Math.min(stats.min, value);
      stats.max = Math.max(stats.max, value);
    }
    stats.count += batch.length;
  };
  for await (const batch of batches) addAll(batch);
  const { count, min, max } = stats;
  const sum = Number.isFinite(stats.sum) ? stats.sum + stats.lost : stats.sum;
  return { count, sum, mean: count && sum / count, min, max };
}

export async function medianOf(batches: Batches<unknown>): Promise<number> {
  let values = new Float64Array(1024);
  let count = 0;
  await absorb('median', batches, (batch) => {
    if (count + batch.length > values.length) {
      const larger = new Float64Array((count + batch.length) * 2);
      larger.set(values);
      values = larger;
    }
    for (const row of batch) values[count++] = toNumber('median', row);
    return count;
  });
  if (count === 0) return NaN;
  const sorted = values.subarray(0, count).sort();
  return count % 2 === 1
    ? sorted[count >> 1]!
    : sorted[count / 2 - 1]! / 2 + sorted[count / 2]! / 2;
}
