import { inSlices } from './batching.js';
import { createOrder } from './key-order.js';
import { absorb } from './memory.js';
import type { Batches, Planner, Shuffle } from './plan.js';

interface Ranked<T> {
  readonly key: unknown;
  readonly row: T;
}

export function sortBy<T>(
  input: Planner<T>,
  keyOf: (row: T) => unknown,
  ascending: boolean,
): Shuffle<T> {
  async function* merge(batches: Batches<T>): Batches<T> {
    const ranked: Ranked<T>[] = [];
    const rank = (batch: readonly T[]): number => {
      for (const row of batch) ranked.push({ key: keyOf(row), row });
      return ranked.length;
    };
    await absorb('sortBy', batches, rank, () => ranked);
    const compare = createOrder();
    ranked.sort(ascending ? (a, b) => compare(a.key, b.key) : (a, b) => compare(b.key, a.key));
    for (const slice of inSlices(ranked)) yield slice.map(({ row }) => row);
  }
  return { inputs: [input], keyOf: () => 0, partitions: 1, merge };
}

/** The `count` greatest rows, greatest first. Holds at most twice as many. */
export async function topOf<T>(
  batches: Batches<T>,
  count: number,
  keyOf: (row: T) => unknown,
): Promise<T[]> {
  const compare = createOrder();
  const best: Ranked<T>[] = [];
  let bar: Ranked<T> | undefined;
  const trim = (): void => {
    best.sort((a, b) => compare(b.key, a.key)).splice(count);
    bar = best[count - 1];
  };
  const rank = (batch: readonly T[]): number => {
    for (const row of batch) {
      const key = keyOf(row);
      if ((!bar || compare(key, bar.key) > 0) && best.push({ key, row }) >= count * 2) trim();
    }
    return best.length;
  };
  await absorb('top', batches, rank, () => best);
  trim();
  return best.map(({ row }) => row);
}
