import { ASSUMPTIONS } from '../assumptions/assumptions.js';
import type { Routes, Workers } from '../client/workers.js';
import type { Config } from '../config/config.js';
import { show } from '../errors.js';
import type { RecordClass } from '../records/record-object.js';
import type { Table } from '../table/tables.js';
import type { ByteWriter } from '../wire/byte-writer.js';
import { type Destination, MAX_RECORDS_BYTES } from '../wire/record-loop.js';
import type { BatchQueue } from './batch-queue.js';
import type { Batch } from './batch.js';
import type { Ledger } from './ledger.js';
import type { RecordLayouts } from './record-layout.js';
import type { Routing } from './routing.js';
import { type RowShape, shapeFinder } from './row-shape.js';

export interface BatcherContext<T> {
  readonly config: Config;
  readonly table: Table;
  readonly recordClass: RecordClass | undefined;
  readonly layouts: RecordLayouts;
  readonly workers: Workers;
  readonly routing: Routing;
  readonly queue: BatchQueue<T>;
  readonly ledger: Ledger<T>;
  /** Whether a partial batch goes out after the linger time. */
  readonly lingers: boolean;
}

/**
 * Rows that are encoded many in one loop, which is faster than one by one. A run takes only good
 * rows. `Batcher.add` gets the others, so that all ways judge and explain alike.
 */
export interface Run<T> {
  readonly length: number;
  readonly shardAt: (position: number) => number;
  /** Encodes rows until one is unusual, and returns the position that it reached. */
  append(to: Destination, start: number, end: number): number;
  /** Notes a row in its batch. */
  keep(batch: Batch<T>, position: number): void;
}

/** Encodes rows into one open batch per worker, and queues each batch when it is full. */
export class Batcher<T> {
  /** Throws for a class that does not fit the table. */
  readonly shapeOf: (row: object) => RowShape;
  readonly #context: BatcherContext<T>;
  readonly #size: number;
  /** By rank. Rank 0 is the head node. */
  readonly #open: (Batch<T> | undefined)[] = [];
  #routes: Routes | undefined;
  /** Set only while rows are routed by their keys. */
  #rankOfShard: Routes['rankOfShard'] | undefined;
  #turn = Math.floor(Math.random() * 1024);

  constructor(context: BatcherContext<T>) {
    this.#context = context;
    this.shapeOf = shapeFinder(context.table, context.layouts, context.recordClass);
    this.#size = context.config.insertSize;
    this.#followRoutes();
  }

  /**
   * Encodes `values`, which is the row or a copy of it. Throws only if the row's class does not fit
   * the table, or its own getters throw.
   */
  add(row: T, values: T, inputIndex: number): void {
    if (typeof values !== 'object' || values === null) {
      return this.#context.ledger.reject(
        { row, inputIndex },
        'INVALID_VALUE',
        `expected an object, not ${show(row)}`,
      );
    }
    const { encoder, shardOf, partial } = this.shapeOf(values);
    if (partial && !this.#context.layouts.byName) {
      const reason = `it leaves out ${partial.leftOut.join(', ')}, and defaults need GPUdb ${ASSUMPTIONS['column defaults'].since}`;
      return this.#context.ledger.reject({ row, inputIndex }, 'INVALID_VALUE', reason);
    }
    // The vendor documents no way to insert a record without fields.
    if (partial && encoder.columns.length === 0) {
      const reason =
        encoder.explain(values) ||
        'it leaves out every column, and an insert needs a value for at least one';
      return this.#context.ledger.reject({ row, inputIndex }, 'INVALID_VALUE', reason);
    }
    const rank = this.#rankOf(shardOf!, values);
    const batch = this.#batchOf(rank);
    if (!encoder.append(batch.out, values))
      return this.#context.ledger.reject(
        { row, inputIndex },
        'INVALID_VALUE',
        encoder.explain(values),
      );
    if (partial) batch.partialLayouts[batch.count] = partial.layout;
    batch.keep(row, inputIndex);
    this.#sealIfFull(rank);
  }

  /** Encodes a run's rows from `start` on, at most until a batch is full, and returns how many. */
  addRun(run: Run<T>, start: number): number {
    if (this.#rankOfShard) return this.#addRoutedRun(run, start);
    const batch = this.#batchOf(0);
    const end = run.append(
      batch.out,
      start,
      Math.min(start + this.#size - batch.count, run.length),
    );
    for (let position = start; position < end; position++) run.keep(batch, position);
    this.#sealIfFull(0);
    return end - start;
  }

  /** Each row is noted in its batch as it is routed, so the last note may be one too many. */
  #addRoutedRun(run: Run<T>, start: number): number {
    let rank = 0;
    let batch: Batch<T> | undefined;
    let kept = start;
    const pick = (position: number): ByteWriter | undefined => {
      if (batch?.count === this.#size) return undefined;
      rank = this.#rankOf(run.shardAt, position);
      batch = this.#batchOf(rank);
      run.keep(batch, kept++);
      return batch.out;
    };
    const end = run.append(pick, start, run.length);
    if (kept > end) batch!.dropLast();
    if (batch) this.#sealIfFull(rank);
    return end - start;
  }

  #batchOf(rank: number): Batch<T> {
    return this.#open[rank] ?? this.#openBatch(rank);
  }

  #sealIfFull(rank: number): void {
    const { count, out } = this.#open[rank]!;
    if (count < this.#size && out.pos < MAX_RECORDS_BYTES) return;
    this.#seal(rank);
    this.#followRoutes();
  }

  /** Queues every partial batch. */
  flush(): void {
    for (const rank of this.#open.keys()) this.#seal(rank);
    this.#followRoutes();
  }

  /** The rank that takes a row. Its key is hashed only where rows are routed by it. */
  #rankOf<R>(shardOf: (row: R) => number, row: R): number {
    if (!this.#rankOfShard) return 0;
    const shard = shardOf(row);
    if (shard >= 0) return this.#rankOfShard[shard]!;
    this.#context.workers.warnOnce(
      'Some rows go through the head node, because their shard key is doubtful.',
    );
    return 0;
  }

  #openBatch(rank: number): Batch<T> {
    const { queue, routing, lingers, config } = this.#context;
    const reachable = this.#routes?.urls.filter(Boolean) ?? [];
    const url =
      routing === 'turns' ? reachable[this.#turn++ % reachable.length] : this.#routes?.urls[rank];
    const batch = (this.#open[rank] = queue.newBatch(url));
    if (lingers) {
      batch.lingerTimer = setTimeout(() => {
        // While the server is the slow party, the batch may as well fill up.
        if (queue.backlog) return void batch.lingerTimer!.refresh();
        this.#seal(rank);
        this.#followRoutes();
      }, config.lingerMs);
    }
    return batch;
  }

  #seal(rank: number): void {
    const batch = this.#open[rank];
    if (!batch) return;
    this.#open[rank] = undefined;
    clearTimeout(batch.lingerTimer);
    if (batch.count > 0) this.#context.queue.push(batch);
  }

  /** Rows placed by the old routes are queued first, so that no key's rows change order. */
  #followRoutes(): void {
    const { workers, routing } = this.#context;
    if (routing === 'head' || workers.routes === this.#routes) return;
    for (const rank of this.#open.keys()) this.#seal(rank);
    this.#routes = workers.routes;
    if (routing === 'shard') this.#rankOfShard = this.#routes?.rankOfShard;
  }
}
