// The operations that bring equal keys, or equal rows, together.
import { GPUdbError, show } from '../errors.js';
import { BATCH_ROWS, inSlices } from './batching.js';
import { KeyMap } from './keys.js';
import { absorb, MemoryGuard } from './memory.js';
import type { Batches, Planner, Shuffle } from './plan.js';

export type Pair<K, V> = readonly [K, V];
type Input = Planner<unknown>;

export function keyOf<K>(row: Pair<K, unknown>): K {
  if (Array.isArray(row) && row.length === 2) return row[0];
  throw new GPUdbError(
    'INVALID_VALUE',
    `Expected a [key, value] pair, not ${show(row)}. keyBy makes pairs.`,
  );
}

const itself = (row: unknown): unknown => row;

function reduceInto<K, V>(
  totals: KeyMap<K, V>,
  pairs: readonly Pair<K, V>[],
  reduce: (a: V, b: V) => V,
): void {
  for (const pair of pairs) {
    const entry = totals.add(keyOf(pair), pair[1]);
    if (entry) entry.value = reduce(entry.value, pair[1]);
  }
}

function pairsOf<K, V>(entries: KeyMap<K, V>): [K, V][] {
  return entries.map(({ key, value }) => [key, value]);
}

export async function groupsOf<K, V>(
  operation: string,
  pairs: Batches<Pair<K, V>>,
): Promise<KeyMap<K, V[]>> {
  const groups = new KeyMap<K, V[]>();
  let count = 0;
  await absorb(operation, pairs, (batch) => {
    for (const pair of batch) groups.add(keyOf(pair), [pair[1]])?.value.push(pair[1]);
    return (count += batch.length);
  });
  return groups;
}

export function reduceByKey<K, V>(input: Input, reduce: (a: V, b: V) => V): Shuffle<[K, V]> {
  async function* merge(pairs: Batches<Pair<K, V>>): Batches<[K, V]> {
    const totals = new KeyMap<K, V>();
    await absorb(
      'reduceByKey',
      pairs,
      (batch) => reduceInto(totals, batch, reduce),
      () => pairsOf(totals),
    );
    yield* inSlices(pairsOf(totals));
  }
  return { inputs: [input], keyOf, combine: merge, merge };
}

export function groupByKey<K, V>(input: Input): Shuffle<[K, V[]]> {
  async function* merge(pairs: Batches<Pair<K, V>>): Batches<[K, V[]]> {
    yield* inSlices(pairsOf(await groupsOf('groupByKey', pairs)));
  }
  return { inputs: [input], keyOf, merge };
}

/** Streams the left side past the right one's groups. `unmatched` stands in for a missing group. */
export async function* joinWith<K, V, W>(
  left: Batches<Pair<K, V>>,
  right: KeyMap<K, W[]>,
  unmatched: readonly W[],
): Batches<[K, [V, W]]> {
  for await (const batch of left) {
    let out: [K, [V, W]][] = [];
    for (const pair of batch) {
      for (const other of right.get(keyOf(pair))?.value ?? unmatched) {
        if (out.push([pair[0], [pair[1], other]]) < BATCH_ROWS) continue;
        yield out;
        out = [];
      }
    }
    yield out;
  }
}

export function join<K, V, W>(
  left: Input,
  right: Input,
  unmatched: readonly W[],
): Shuffle<[K, [V, W]]> {
  async function* merge(
    lefts: Batches<Pair<K, V>>,
    rights: Batches<Pair<K, W>>,
  ): Batches<[K, [V, W]]> {
    yield* joinWith(lefts, await groupsOf('join', rights), unmatched);
  }
  return { inputs: [left, right], keyOf, merge };
}

export function distinct<T>(input: Input): Shuffle<T> {
  async function* merge(rows: Batches<T>): Batches<T> {
    using memory = new MemoryGuard('distinct');
    const seen = new KeyMap<T, null>();
    for await (const batch of rows) {
      const fresh: T[] = [];
      memory.feed(batch, (slice) => {
        for (const row of slice) if (!seen.add(row, null)) fresh.push(row);
      });
      yield fresh;
    }
  }
  return { inputs: [input], keyOf: itself, combine: merge, merge };
}

/** An intersection gives each shared row once. A subtraction keeps repeats, as in Spark. */
export function compareRows<T>(
  operation: 'intersection' | 'subtract',
  left: Input,
  right: Input,
): Shuffle<T> {
  async function* merge(lefts: Batches<T>, rights: Batches<T>): Batches<T> {
    const others = new KeyMap<T, null>();
    await absorb(operation, rights, (batch) => batch.forEach((row) => others.add(row, null)));
    for await (const batch of lefts)
      yield batch.filter((row) =>
        operation === 'subtract' ? !others.get(row) : others.delete(row),
      );
  }
  return { inputs: [left, right], keyOf: itself, merge };
}

/** Rows are placed by their value, so that a task that runs again places them the same way. */
export function repartition<T>(input: Input, partitions: number): Shuffle<T> {
  return { inputs: [input], keyOf: itself, partitions, merge: (rows: Batches<T>) => rows };
}
