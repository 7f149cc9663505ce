import { concat } from '../dataset/batching.js';
import { Dataset, type PartitionMapper } from '../dataset/dataset.js';
import { requireInteger } from '../errors.js';

export interface StreamOptions {
  /** The length of one batch, in milliseconds. Default: 1000. */
  intervalMs?: number;
}

/** Starts a stream's source, which ends early once `signal` fires. */
type Intervals<T> = (
  signal: AbortSignal | undefined,
) => Iterable<Dataset<T>> | AsyncIterable<Dataset<T>>;

export function intervalOf({ intervalMs = 1000 }: StreamOptions): number {
  return requireInteger('intervalMs', intervalMs, 1);
}

/**
 * A stream cut into one `Dataset` per interval, with the method names of Spark's DStream.
 * Transformations are lazy. The stream runs while it is iterated or an output awaits it.
 */
export class DStream<T> implements AsyncIterable<Dataset<T>> {
  readonly intervalMs: number;
  readonly #intervals: Intervals<T>;

  private constructor(intervals: Intervals<T>, intervalMs: number) {
    this.#intervals = intervals;
    this.intervalMs = intervalMs;
  }

  /** @internal */
  static fromIntervals<T>(intervals: Intervals<T>, intervalMs: number): DStream<T> {
    return new DStream(intervals, intervalMs);
  }

  /** Replays one array per interval, without waiting. */
  static fromBatches<T>(batches: Iterable<readonly T[]>, options: StreamOptions = {}): DStream<T> {
    return new DStream(function* () {
      for (const batch of batches) yield Dataset.from(batch);
    }, intervalOf(options));
  }

  map<U>(transform: (row: T) => U): DStream<U> {
    return this.#transform((dataset) => dataset.map(transform));
  }

  filter<Kept extends T>(keep: (row: T) => row is Kept): DStream<Kept>;
  filter(keep: (row: T) => unknown): DStream<T>;
  filter(keep: (row: T) => unknown): DStream<T> {
    return this.#transform((dataset) => dataset.filter(keep));
  }

  flatMap<U>(expand: (row: T) => Iterable<U>): DStream<U> {
    return this.#transform((dataset) => dataset.flatMap(expand));
  }

  mapPartitions<U>(transform: PartitionMapper<T, U>): DStream<U> {
    return this.#transform((dataset) => dataset.mapPartitions(transform));
  }

  /** As in Spark, a stream of one number per interval: how many rows it had. */
  count(): DStream<number> {
    return this.#transform(async (dataset) => Dataset.from([await dataset.count()]));
  }

  /** Calls `output` for each interval, empty ones too, one at a time. Resolves when the stream ends. */
  async foreachRDD(output: (dataset: Dataset<T>) => unknown): Promise<void> {
    for await (const dataset of this) await output(dataset);
  }

  /** Every row until the stream ends. They must fit in memory. */
  async collect(): Promise<T[]> {
    const batches: T[][] = [];
    for await (const dataset of this) batches.push(await dataset.collect());
    return concat(batches);
  }

  /** Waits for the first `count` rows, and then stops the stream. */
  async take(count: number): Promise<T[]> {
    let missing = requireInteger('count', count, 0);
    if (missing === 0) return [];
    const batches: T[][] = [];
    for await (const dataset of this) {
      const rows = await dataset.take(missing);
      batches.push(rows);
      if ((missing -= rows.length) === 0) break;
    }
    return concat(batches);
  }

  async *[Symbol.asyncIterator](): AsyncIterableIterator<Dataset<T>> {
    yield* this.#intervals(undefined);
  }

  /** @internal The rows of all intervals, for a consumer that may have to stop while it waits. */
  async *batches({ signal }: { signal?: AbortSignal }): AsyncIterableIterator<readonly T[]> {
    for await (const dataset of this.#intervals(signal)) yield* dataset.batches();
  }

  #transform<U>(transform: (dataset: Dataset<T>) => Dataset<U> | Promise<Dataset<U>>): DStream<U> {
    const intervals = this.#intervals;
    return new DStream(async function* (signal) {
      for await (const dataset of intervals(signal)) yield await transform(dataset);
    }, this.intervalMs);
  }
}
