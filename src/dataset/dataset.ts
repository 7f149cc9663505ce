import { GPUdbError, requireInteger, show } from '../errors.js';
import { checkOptions } from '../util/options.js';
import { Action, interleave } from './action.js';
import { inBatches, type Rows, shareOf } from './batching.js';
import { BRAND } from './brand.js';
import * as byKey from './by-key.js';
import type { Pair } from './by-key.js';
import { Lineage } from './lineage.js';
import { onEmptyStack, planNestedUnion, requirePartitions, UNWOUND } from './long-chains.js';
import { sortBy, topOf } from './ordering.js';
import { type Narrow, planNarrow, type Planner, planSource, type Shuffle } from './plan.js';
import { toMap } from './result-map.js';
import * as results from './results.js';
import { RowIterator } from './row-iterator.js';
import { sampler } from './sampling.js';
import { planShuffle } from './shuffle.js';
import type { PartitionInfo, Source } from './source.js';
import { medianOf, type Stats, statsOf } from './statistics.js';
import type { Step } from './steps.js';

/** Any value. As a bound, it makes `[key, 1]` a pair and not an array of keys or numbers. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export type Value = [] | {} | null | undefined | void;

/** Turns one partition's rows into any number of new ones. */
export type PartitionMapper<T, U> = (
  rows: AsyncIterable<T>,
  partition: PartitionInfo,
) => Rows<U> | Promise<Rows<U>>;

/** The options of `Dataset.batches`. */
export interface BatchesOptions {
  /** Stops the reads. Default: none. */
  signal?: AbortSignal;
}

/**
 * A lazy, partitioned collection with the method names of Spark's RDD. Nothing is read until an
 * action runs, and each action reads anew unless the dataset is cached.
 */
export class Dataset<T> implements AsyncIterable<T> {
  readonly #lineage: Lineage<T>;
  /** Set while the rows are still those of a source that can count them unread. */
  #countUnread: ((action: Action) => Promise<number>) | undefined;
  /** Set while the rows are, one for one, those of a source that can give its first without a plan. */
  #head: ((count: number, action: Action) => Promise<T[] | undefined>) | undefined;
  /** Set on a union. */
  #united: readonly Dataset<unknown>[] | undefined;

  private constructor(lineage: Lineage<T>) {
    this.#lineage = lineage;
  }

  /** @internal */
  get [BRAND](): string {
    return 'Dataset';
  }

  /** The rows of an array, in `partitions` slices of equal size. */
  static from<T extends Value>(rows: readonly T[], partitions = 1): Dataset<T> {
    requirePartitions(partitions);
    if (typeof rows?.slice !== 'function' || typeof rows === 'string') {
      throw new GPUdbError('INVALID_ARGUMENT', `Dataset.from takes an array, not ${show(rows)}.`);
    }
    return Dataset.fromSource({
      plan: () => Array.from({ length: partitions }, (_, index) => index),
      read: (index) => shareOf(rows, index, partitions),
      count: () => rows.length,
    });
  }

  /** The rows of a source of your own. */
  static fromSource<T, Partition>(source: Source<T, Partition>): Dataset<T> {
    if (typeof source?.plan !== 'function' || typeof source.read !== 'function') {
      throw new GPUdbError('INVALID_ARGUMENT', 'A source needs the methods plan and read.');
    }
    requireInteger('concurrency', source.concurrency ?? 1, 1);
    const dataset = Dataset.fromPlanner(planSource(source));
    const countUnread = async (action: Action): Promise<number> => {
      action.follow(source.signal);
      return await source.count!(action.signal);
    };
    dataset.#countUnread = source.count && countUnread;
    const head = async (count: number, action: Action): Promise<T[] | undefined> => {
      action.follow(source.signal);
      return (await source.head!(count, action.signal))?.slice();
    };
    dataset.#head = source.head && head;
    return dataset;
  }

  /** @internal */
  static fromPlanner<T>(planner: Planner<T>): Dataset<T> {
    return new Dataset(new Lineage(planner));
  }

  /** @internal */
  get planner(): Planner<T> {
    return this.#lineage.plan;
  }

  /** One new row for each row. `transform` must be synchronous. */
  map<U extends Value>(transform: (row: T) => U): Dataset<U> {
    const mapped = this.#step<U>('map', transform);
    mapped.#head = async (count) => {
      await UNWOUND;
      return (await this.#takeUnplanned(count))?.map((row) => transform(row));
    };
    return mapped;
  }

  /** The rows that pass a type guard. */
  filter<Kept extends T>(keep: (row: T) => row is Kept): Dataset<Kept>;
  /** The rows for which `keep` returns a truthy value. */
  filter(keep: (row: T) => unknown): Dataset<T>;
  filter(keep: (row: T) => unknown): Dataset<T> {
    return this.#step('filter', keep);
  }

  /** Any number of new rows for each row. */
  flatMap<U extends Value>(expand: (row: T) => Iterable<U>): Dataset<U> {
    return this.#step('flatMap', expand);
  }

  /** Calls `transform` once per partition. Its rows stream in, so a partition may exceed memory. */
  mapPartitions<U>(transform: PartitionMapper<T, U>): Dataset<U> {
    return this.#narrow(async function* (batches, partition) {
      await using rows = new RowIterator(batches);
      yield* inBatches(await transform(rows, partition), 'mapPartitions');
    });
  }

  /** Each row `fraction` times on average. The same seed and partitions give the same rows. */
  sample(
    withReplacement: boolean,
    fraction: number,
    seed = Math.floor(Math.random() * 2 ** 32),
  ): Dataset<T> {
    return this.#narrow(sampler(withReplacement, fraction, seed));
  }

  /** The partitions of both. Repeats stay. */
  union<U = T>(other: Dataset<U>): Dataset<T | U> {
    plannerOf(other);
    const parts = [this, other] as Dataset<unknown>[];
    const planner = planNestedUnion(parts, (part) =>
      part.#united && !part.#lineage.cached ? part.#united : part.planner,
    );
    const union = derived(planner as Planner<T | U>);
    union.#united = parts;
    return union;
  }

  /** Each row once. Rows are compared by value. */
  distinct(): Dataset<T> {
    return shuffled(byKey.distinct(this.planner));
  }

  /** The rows that are in both, once each. */
  intersection(other: Dataset<T>): Dataset<T> {
    return shuffled(byKey.compareRows('intersection', this.planner, plannerOf(other)));
  }

  /** The rows that are not in `other`. Repeats stay. */
  subtract(other: Dataset<T>): Dataset<T> {
    return shuffled(byKey.compareRows('subtract', this.planner, plannerOf(other)));
  }

  /** The rows in the order of their keys, ascending by default. They must fit in memory. */
  sortBy(keyOf: (row: T) => unknown, ascending = true): Dataset<T> {
    return shuffled(sortBy(this.planner, keyOf, ascending));
  }

  /** The same rows in this many partitions of equal size. */
  repartition(partitions: number): Dataset<T> {
    return shuffled(byKey.repartition(this.planner, requirePartitions(partitions)));
  }

  /** Turns each row into the pair `[key, row]`. */
  keyBy<K extends Value>(keyOf: (row: T) => K): Dataset<[K, T]> {
    return this.map((row) => [keyOf(row), row]);
  }

  /** Changes the value of each pair, and keeps its key. */
  mapValues<K, V, U extends Value>(
    this: Dataset<Pair<K, V>>,
    transform: (value: V) => U,
  ): Dataset<[K, U]> {
    return this.map((pair) => [byKey.keyOf(pair), transform(pair[1])]);
  }

  /** One pair per key. `reduce` must not depend on the order or the grouping of the values. */
  reduceByKey<K, V>(this: Dataset<Pair<K, V>>, reduce: (a: V, b: V) => V): Dataset<[K, V]> {
    return shuffled(byKey.reduceByKey(this.planner, reduce));
  }

  /** One `[key, values]` pair per key. The rows must fit in memory. */
  groupByKey<K, V>(this: Dataset<Pair<K, V>>): Dataset<[K, V[]]> {
    return shuffled(byKey.groupByKey(this.planner));
  }

  /** `other` is held in memory, so make it the smaller side. */
  join<K, V, W>(
    this: Dataset<Pair<K, V>>,
    other: Dataset<Pair<NoInfer<K>, W>>,
  ): Dataset<[K, [V, W]]> {
    return shuffled(byKey.join(this.planner, plannerOf(other), []));
  }

  /** As `join`, and a row without a match gets null. */
  leftOuterJoin<K, V, W>(
    this: Dataset<Pair<K, V>>,
    other: Dataset<Pair<NoInfer<K>, W>>,
  ): Dataset<[K, [V, W | null]]> {
    return shuffled(byKey.join<K, V, W | null>(this.planner, plannerOf(other), [null]));
  }

  /** The next action reads all partitions into memory, and later ones find them there. */
  cache(): this {
    this.#lineage.cached = true;
    return this;
  }

  /** The same as `cache`. */
  persist(): this {
    return this.cache();
  }

  /** Undoes `cache`, and frees the rows. */
  unpersist(): this {
    this.#lineage.cached = false;
    return this;
  }

  /** All rows, in partition order. They must fit in memory. */
  collect(): Promise<T[]> {
    return results.collect(this.planner);
  }

  /** On an untransformed table the server counts, and no rows are transferred. */
  async count(): Promise<number> {
    if (!this.#countUnread || this.#lineage.cached) return await results.count(this.planner);
    await using action = new Action();
    return await this.#countUnread(action);
  }

  /** The first `count` rows in partition order, or of a large table any that come first. Reads only as far as it must. */
  async take(count: number): Promise<T[]> {
    if (requireInteger('count', count, 0) === 0) return [];
    return (await this.#takeUnplanned(count)) ?? (await results.take(this.planner, count));
  }

  /** Fails if there are no rows. */
  async first(): Promise<T> {
    return results.firstOf('first', await this.take(1));
  }

  /** The `count` greatest rows, greatest first. */
  async top(count: number, keyOf: (row: T) => unknown = (row) => row): Promise<T[]> {
    return requireInteger('count', count, 0) === 0 ? [] : await topOf(this.batches(), count, keyOf);
  }

  /** Fails if there are no rows. */
  reduce(reduce: (a: T, b: T) => T): Promise<T> {
    return results.reduce(this.planner, reduce);
  }

  /** Folds each partition from a copy of `zero`, and merges the results into another copy. */
  aggregate<U>(zero: U, add: (total: U, row: T) => U, merge: (a: U, b: U) => U): Promise<U> {
    return results.aggregate(this.planner, zero, add, merge);
  }

  /** Calls and awaits `visit` for each partition. */
  foreachPartition(
    visit: (rows: AsyncIterable<T>, partition: PartitionInfo) => unknown,
  ): Promise<void> {
    return results.foreachPartition(this.planner, visit);
  }

  /** The count, sum, mean, minimum and maximum, in one pass. */
  stats(this: Dataset<number | bigint>): Promise<Stats> {
    return statsOf(this.batches());
  }

  /** Exact. The mean of the middle two for an even count, and NaN for no rows. */
  median(this: Dataset<number | bigint>): Promise<number> {
    return medianOf(this.batches());
  }

  /** How many pairs there are for each key. */
  async countByKey<K>(this: Dataset<Pair<K, unknown>>): Promise<Map<K, number>> {
    const ones = this.mapValues(() => 1);
    return toMap(await ones.reduceByKey((a, b) => a + b).collect());
  }

  /**
   * The rows in non-empty arrays, which is faster than iterating by row. Partitions that are read
   * at once are interleaved. Leaving the loop, or `signal`, stops the reads.
   */
  batches(options: BatchesOptions = {}): AsyncIterableIterator<readonly T[]> {
    checkOptions(options, ['signal']);
    return interleave(this.planner, options.signal);
  }

  /** The rows one by one. Those of different partitions may be interleaved. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new RowIterator(this.batches());
  }

  async #takeUnplanned(count: number): Promise<T[] | undefined> {
    if (!this.#head || this.#lineage.cached) return undefined;
    await using action = new Action();
    return await this.#head(count, action);
  }

  #step<U>(kind: Step['kind'], apply: Step['apply']): Dataset<U> {
    if (typeof apply !== 'function')
      throw new GPUdbError('INVALID_ARGUMENT', `${kind} takes a function, not ${show(apply)}.`);
    // Steps are fused in a loop, but a cache between them is a call.
    const parent = this.#lineage.cached ? new Lineage(onEmptyStack(this.planner)) : this.#lineage;
    return new Dataset(new Lineage({ parent, step: { kind, apply } }));
  }

  #narrow<U>(transform: Narrow<T, U>): Dataset<U> {
    return derived(planNarrow(this.planner, transform));
  }
}

function derived<T>(planner: Planner<T>): Dataset<T> {
  return Dataset.fromPlanner(onEmptyStack(planner));
}

function shuffled<T>(shuffle: Shuffle<T>): Dataset<T> {
  return derived(planShuffle(shuffle));
}

/** @internal */
export function plannerOf<T>(dataset: Dataset<T>): Planner<T> {
  if (dataset instanceof Dataset) return dataset.planner;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `Expected a Dataset, not ${show(dataset)}. Dataset.from wraps an array.`,
  );
}
