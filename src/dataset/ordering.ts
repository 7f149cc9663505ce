import { GPUdbError, show } from '../errors.js';
import { isBytes, isDate } from '../realm.js';
import { inSlices } from './batching.js';
import { absorb } from './memory.js';
import type { Batches, Planner, Shuffle } from './plan.js';

const ORDERED = ['number', 'string', 'boolean'];
const kindOf = (value: unknown): string => (typeof value === 'bigint' ? 'number' : typeof value);

/** Null comes first and NaN last. Tuples and records compare field by field. */
export function compare(a: unknown, b: unknown): number {
  const kind = kindOf(a);
  if (kind === kindOf(b) && ORDERED.includes(kind)) {
    if ((a as number) < (b as number)) return -1;
    return (a as number) > (b as number) ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  const [noA, noB] = [a === null || a === undefined, b === null || b === undefined];
  if (noA || noB) return Number(noB) - Number(noA);
  if (isDate(a) && isDate(b)) return compare(a.getTime(), b.getTime());
  if (kind !== 'object' || kindOf(b) !== 'object' || isDate(a) || isDate(b))
    throw new GPUdbError('INVALID_VALUE', `${show(a)} and ${show(b)} cannot be put in order.`);

  const [left, right] = [partsOf(a as object), partsOf(b as object)];
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    const order = compare(left[index], right[index]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

function partsOf(value: object): ArrayLike<unknown> {
  return Array.isArray(value) || isBytes(value) ? value : Object.values(value);
}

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
    await absorb('sortBy', batches, (batch) => {
      for (const row of batch) ranked.push({ key: keyOf(row), row });
      return ranked.length;
    });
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
  const best: Ranked<T>[] = [];
  let bar: Ranked<T> | undefined;
  const trim = (): void => {
    best.sort((a, b) => compare(b.key, a.key)).splice(count);
    bar = best[count - 1];
  };
  await absorb('top', batches, (batch) => {
    for (const row of batch) {
      const key = keyOf(row);
      if ((!bar || compare(key, bar.key) > 0) && best.push({ key, row }) >= count * 2) trim();
    }
  });
  trim();
  return best.map(({ row }) => row);
}
