import { GPUdbError, requireInteger, show } from '../errors.js';
import { Action, batchesOf, interleave, runPartitions } from './action.js';
import { concat, inBatches, isIterable, type Rows } from './batching.js';
import { type Batches, planNarrow, type Planner, planSource } from './plan.js';
import { RowIterator } from './row-iterator.js';
import type { PartitionInfo, Source } from './source.js';

/** Turns one partition's rows into any number of new ones. */
export type PartitionMapper<T, U> = (
  rows: AsyncIterable<T>,
  partition: PartitionInfo,
) => Rows<U> | Promise<Rows<U>>;

/**
 * A lazy, partitioned collection with the method names of Spark's RDD. Nothing is read until an
 * action runs (`collect`, `count`, `take` or iteration), and each action reads anew.
 */
export class Dataset<T> implements AsyncIterable<T> {
  readonly #planner: Planner<T>;
  /** Set while the rows are still those of a source that can count them unread. */
  readonly #countUnread: ((action: Action) => Promise<number>) | undefined;

  private constructor(planner: Planner<T>, countUnread?: (action: Action) => Promise<number>) {
    this.#planner = planner;
    this.#countUnread = countUnread;
  }

  /** The rows of an array, in `partitions` slices of equal size. */
  static from<T>(rows: readonly T[], partitions = 1): Dataset<T> {
    requireInteger('partitions', partitions, 1);
    if (typeof rows?.slice !== 'function' || typeof rows === 'string') {
      throw new GPUdbError('INVALID_ARGUMENT', `Dataset.from takes an array, not ${show(rows)}.`);
    }
    const start = (index: number): number => Math.floor((index * rows.length) / partitions);
    return Dataset.fromSource({
      plan: () => Array.from({ length: partitions }, (_, index) => index),
      read: (index) => [rows.slice(start(index), start(index + 1))],
      count: () => rows.length,
    });
  }

  static fromSource<T, Partition>(source: Source<T, Partition>): Dataset<T> {
    if (typeof source?.plan !== 'function' || typeof source.read !== 'function') {
      throw new GPUdbError('INVALID_ARGUMENT', 'A source needs the methods plan and read.');
    }
    requireInteger('concurrency', source.concurrency ?? 1, 1);
    const countUnread = async (action: Action): Promise<number> => {
      action.follow(source.signal);
      return await source.count!(action.signal);
    };
    return new Dataset(planSource(source), source.count && countUnread);
  }

  map<U>(transform: (row: T) => U): Dataset<U> {
    return this.#mapBatches((batch) => batch.map((row) => transform(row)));
  }

  filter<Kept extends T>(keep: (row: T) => row is Kept): Dataset<Kept>;
  filter(keep: (row: T) => unknown): Dataset<T>;
  filter(keep: (row: T) => unknown): Dataset<T> {
    return this.#mapBatches((batch) => batch.filter((row) => keep(row)));
  }

  flatMap<U>(expand: (row: T) => Iterable<U>): Dataset<U> {
    function* expandAll(batch: readonly T[]): Generator<U> {
      for (const row of batch) {
        const rows = expand(row);
        if (isIterable<U>(rows)) yield* rows;
        else
          throw new GPUdbError(
            'INVALID_ARGUMENT',
            `flatMap must return an iterable, not ${show(rows)}.`,
          );
      }
    }
    return this.#narrow(async function* (batches) {
      for await (const batch of batches) yield* inBatches(expandAll(batch), 'flatMap');
    });
  }

  /** Calls `transform` once per partition. Its rows stream in, so a partition may exceed memory. */
  mapPartitions<U>(transform: PartitionMapper<T, U>): Dataset<U> {
    return this.#narrow(async function* (batches, partition) {
      const rows = new RowIterator(batches);
      try {
        yield* inBatches(await transform(rows, partition), 'mapPartitions');
      } finally {
        await rows.return();
      }
    });
  }

  /** All rows, in partition order. They must fit in memory. */
  async collect(): Promise<T[]> {
    await using action = new Action();
    const partitions = await runPartitions(this.#planner, action, async (batches) => {
      const gathered: (readonly T[])[] = [];
      for await (const batch of batches) gathered.push(batch);
      return gathered;
    });
    return concat(concat(partitions));
  }

  /** On an untransformed table the server counts, and no rows are transferred. */
  async count(): Promise<number> {
    await using action = new Action();
    if (this.#countUnread) return await this.#countUnread(action);
    let count = 0;
    await runPartitions(this.#planner, action, async (batches) => {
      for await (const batch of batches) count += batch.length;
    });
    return count;
  }

  /** The first `count` rows in partition order. Reads only as far as it must. */
  async take(count: number): Promise<T[]> {
    if (requireInteger('count', count, 0) === 0) return [];
    await using action = new Action();
    const rows: T[] = [];
    for (const partition of (await this.#planner(action)).partitions) {
      for await (const batch of batchesOf(partition, action)) {
        for (const row of batch) if (rows.push(row) === count) return rows;
      }
    }
    return rows;
  }

  /**
   * The rows in non-empty arrays, which is faster than iterating by row. Partitions that are read
   * at once are interleaved. Leaving the loop, or `signal`, stops the reads.
   */
  batches({ signal }: { signal?: AbortSignal } = {}): AsyncIterableIterator<readonly T[]> {
    return interleave(this.#planner, signal);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new RowIterator(this.batches());
  }

  #mapBatches<U>(transform: (batch: readonly T[]) => U[]): Dataset<U> {
    return this.#narrow(async function* (batches) {
      for await (const batch of batches) yield transform(batch);
    });
  }

  #narrow<U>(transform: (batches: Batches<T>, partition: PartitionInfo) => Batches<U>): Dataset<U> {
    return new Dataset(planNarrow(this.#planner, transform));
  }
}
