import { inspect } from 'node:util';
import { BRAND } from '../dataset/brand.js';
import type { Pair } from '../dataset/by-key.js';
import { Dataset, type PartitionMapper, type Value } from '../dataset/dataset.js';
import { joinBatches, MemoryGuard } from '../dataset/memory.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import { checkOptions } from '../util/options.js';
import { type CheckpointOptions, sourcesOf, type StreamNode } from './graph.js';
import type { StreamOptions } from './pace.js';
import { joinedWithStatic, transformed } from './per-batch.js';
import { attach, register, stopSources } from './scheduler.js';
import { type LiveRows, liveSource, replaySource, type SourceOptions } from './sources.js';
import { type StateOptions, type StateUpdate, updateStateByKey } from './state.js';
import * as windows from './windows.js';

/**
 * A stream cut into one `Dataset` per interval, with the method names of Spark's DStream.
 * Transformations are lazy. The stream runs while it is iterated or an output awaits it, and
 * outputs that are started together share one run.
 */
export class DStream<T> implements AsyncIterable<Dataset<T>>, AsyncDisposable {
  /** The time between two batches, in milliseconds. */
  readonly intervalMs: number;
  readonly #node: StreamNode<T>;

  private constructor(node: StreamNode<T>) {
    this.#node = node;
    this.intervalMs = node.intervalMs;
    register(node);
  }

  /** @internal */
  get [BRAND](): string {
    return 'DStream';
  }

  /** @internal */
  static fromNode<T>(node: StreamNode<T>): DStream<T> {
    return new DStream(node);
  }

  /** Groups rows by the interval in which they arrive. The stream ends when they do. */
  static from<T>(rows: LiveRows<T>, options: SourceOptions = {}): DStream<T> {
    return new DStream(liveSource(rows, options));
  }

  /** Replays one array per interval, without waiting. */
  static fromBatches<T extends Value>(
    batches: Iterable<readonly T[]>,
    options: StreamOptions = {},
  ): DStream<T> {
    return new DStream(replaySource(batches, options));
  }

  /** Any operation of a dataset, on each interval's. */
  transform<U>(transform: (batch: Dataset<T>) => Dataset<U> | Promise<Dataset<U>>): DStream<U> {
    return new DStream(transformed([this.#node], transform));
  }

  /** One new row for each row. */
  map<U extends Value>(transform: (row: T) => U): DStream<U> {
    return this.transform((batch) => batch.map(transform));
  }

  /** The rows that pass a type guard. */
  filter<Kept extends T>(keep: (row: T) => row is Kept): DStream<Kept>;
  /** The rows for which `keep` returns a truthy value. */
  filter(keep: (row: T) => unknown): DStream<T>;
  filter(keep: (row: T) => unknown): DStream<T> {
    return this.transform((batch) => batch.filter(keep));
  }

  /** Any number of new rows for each row. */
  flatMap<U extends Value>(expand: (row: T) => Iterable<U>): DStream<U> {
    return this.transform((batch) => batch.flatMap(expand));
  }

  /** Calls `transform` once for each partition of each batch. */
  mapPartitions<U>(transform: PartitionMapper<T, U>): DStream<U> {
    return this.transform((batch) => batch.mapPartitions(transform));
  }

  /** Changes the value of each pair, and keeps its key. */
  mapValues<K, V, U extends Value>(
    this: DStream<Pair<K, V>>,
    transform: (value: V) => U,
  ): DStream<[K, U]> {
    return this.transform((batch) => batch.mapValues(transform));
  }

  /** Both must have the same interval. It ends when both have. */
  union<U = T>(other: DStream<U>): DStream<T | U> {
    if (!(other instanceof DStream))
      throw new GPUdbError('INVALID_ARGUMENT', `Expected a DStream, not ${show(other)}.`);
    return new DStream(
      transformed<T | U>([this.#node, other.#node], (ours, theirs) => ours.union(theirs)),
    );
  }

  /** As in Spark, a stream of one number per interval: how many rows it had. */
  count(): DStream<number> {
    return this.transform(async (batch) => Dataset.from([await batch.count()]));
  }

  /** One pair per key in each batch. */
  reduceByKey<K, V>(this: DStream<Pair<K, V>>, reduce: (a: V, b: V) => V): DStream<[K, V]> {
    return this.transform((batch) => batch.reduceByKey(reduce));
  }

  /** `other` is read once, and held in memory. */
  join<K, V, W>(
    this: DStream<Pair<K, V>>,
    other: Dataset<Pair<NoInfer<K>, W>>,
  ): DStream<[K, [V, W]]> {
    return new DStream(joinedWithStatic(this.#node, other, []));
  }

  /** As `join`, and a row without a match gets null. */
  leftOuterJoin<K, V, W>(
    this: DStream<Pair<K, V>>,
    other: Dataset<Pair<NoInfer<K>, W>>,
  ): DStream<[K, [V, W | null]]> {
    return new DStream(joinedWithStatic<K, V, W | null>(this.#node, other, [null]));
  }

  /** Every `slideMs`, the rows of the last `lengthMs`. Both are multiples of the interval. */
  window(lengthMs: number, slideMs?: number): DStream<T> {
    return new DStream(windows.window(this.#node, lengthMs, slideMs));
  }

  /** Every `slideMs`, the number of rows in the last `lengthMs`. */
  countByWindow(lengthMs: number, slideMs?: number): DStream<number> {
    return new DStream(windows.countByWindow(this.#node, lengthMs, slideMs));
  }

  /** One pair per key in the window. The functions must not change their arguments. */
  reduceByKeyAndWindow<K, V>(
    this: DStream<Pair<K, V>>,
    reduce: (a: V, b: V) => V,
    options: windows.WindowOptions<V>,
  ): DStream<[K, V]> {
    return new DStream(windows.reduceByKeyAndWindow(this.#node, reduce, options));
  }

  /** Every key's state, each interval. `update` is called for keys without new values too. */
  updateStateByKey<K, V, S>(
    this: DStream<Pair<K, V>>,
    update: StateUpdate<K, V, S>,
    options: StateOptions = {},
  ): DStream<[K, S]> {
    return new DStream(updateStateByKey(this.#node, update, options));
  }

  /** Saves all that comes from this stream's sources after each interval, and resumes from there. */
  checkpoint(directory: string, options: CheckpointOptions = {}): this {
    if (typeof directory !== 'string' || directory === '')
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `checkpoint takes a directory, not ${show(directory)}.`,
      );
    checkOptions(options, ['name', 'classes']);
    const checkpoint = { ...options, directory };
    for (const source of sourcesOf([this.#node])) source.checkpoint = checkpoint;
    return this;
  }

  /** Calls `output` for each interval, empty ones too, one at a time. Resolves when the stream ends. */
  foreachRDD(output: (batch: Dataset<T>) => unknown): Promise<void> {
    return this.consume((batch) => output(batch));
  }

  /** Prints the time and the first rows of each interval. Resolves when the stream ends. */
  async print(count = 10): Promise<void> {
    requireInteger('count', count, 0);
    await this.consume(async (batch) => {
      const rows = await batch.take(count + 1);
      const lines = rows.map((row, at) =>
        at === count
          ? '...'
          : typeof row === 'string'
            ? row
            : inspect(row, { breakLength: Infinity }),
      );
      // eslint-disable-next-line no-console
      console.log([`--- ${new Date().toISOString()} ---`, ...lines].join('\n'));
    });
  }

  /** Every row until the stream ends. They must fit in memory. */
  collect(): Promise<T[]> {
    return this.#gather('collect', Infinity, (batch) => batch.collect());
  }

  /** Waits for the first `count` rows, and then leaves the stream. */
  async take(count: number): Promise<T[]> {
    if (requireInteger('count', count, 0) === 0) return [];
    return await this.#gather('take', count, (batch, missing) => batch.take(missing));
  }

  async #gather(
    operation: string,
    missing: number,
    rowsOf: (batch: Dataset<T>, missing: number) => Promise<T[]>,
  ): Promise<T[]> {
    const batches: T[][] = [];
    using memory = new MemoryGuard(operation);
    await this.consume(async (batch, { leave }) => {
      const rows = await rowsOf(batch, missing);
      if (rows.length > 0) batches.push(rows);
      memory.check(0, rows);
      if ((missing -= rows.length) === 0) await leave();
    });
    return joinBatches(operation, batches);
  }

  /** Runs the stream, and gives one dataset per interval. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Dataset<T>> {
    return attach(this.#node);
  }

  /** Ends the sources. The outputs then get the last, partial batch, so go on awaiting them. */
  stop(): Promise<void> {
    return stopSources(this.#node);
  }

  /** The same as `stop`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal An output whose error, or whose `failure` signal, ends the run for all. */
  async consume(
    visit: (
      batch: Dataset<T>,
      run: { checkpointed: boolean; leave: () => Promise<void> },
    ) => unknown,
    failure?: AbortSignal,
  ): Promise<void> {
    const output = attach(this.#node);
    const fail = (): void => void output.leave({ error: failure!.reason });
    const leave = (): Promise<void> => output.leave(undefined);
    failure?.addEventListener('abort', fail);
    try {
      for (let next; !(next = await output.next()).done;)
        await visit(next.value, { checkpointed: output.host!.checkpointed, leave });
    } catch (error) {
      await output.leave({ error });
      throw error;
    } finally {
      failure?.removeEventListener('abort', fail);
    }
  }
}
