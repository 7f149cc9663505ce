import pLimit, { type LimitFunction } from 'p-limit';
import { ObjectPool } from '../util/object-pool.js';
import type { BatchSender } from './batch-sender.js';
import { Batch } from './batch.js';
import type { Ledger } from './ledger.js';

/** Shared by all writes, so that the next one need not grow its buffers anew. */
const pool = new ObjectPool<Batch<unknown>>(16);

/** Sends finished batches in order, a limited number at once, and recycles them. */
export class BatchQueue<T> {
  /** Set while a batch waits for its turn, and resolved once none does. Producers wait for it. */
  backlog: Promise<void> | undefined;
  readonly #sender: BatchSender<T>;
  readonly #ledger: Ledger<T>;
  readonly #limit: LimitFunction;
  readonly #unsettled = new Set<Promise<void>>();

  constructor(sender: BatchSender<T>, ledger: Ledger<T>, threads: number) {
    this.#sender = sender;
    this.#ledger = ledger;
    this.#limit = pLimit(threads);
  }

  newBatch(url: string | undefined): Batch<T> {
    const batch = (pool.take() as Batch<T> | undefined) ?? new Batch<T>();
    batch.url = url;
    return batch;
  }

  push(batch: Batch<T>): void {
    const started = new Promise<void>((onStart) => {
      const settled = this.#limit(async () => {
        if (this.backlog === started) this.backlog = undefined;
        // A turn of the event loop lets this request leave before the next batch is encoded.
        setImmediate(onStart);
        await this.#send(batch);
        this.#unsettled.delete(settled);
      });
      this.#unsettled.add(settled);
    });
    this.backlog = started;
  }

  /** Resolves when every batch pushed so far is accounted for. */
  async settled(): Promise<void> {
    await Promise.all(this.#unsettled);
  }

  async #send(batch: Batch<T>): Promise<void> {
    if (this.#ledger.failed) {
      for (let batchIndex = 0; batchIndex < batch.count; batchIndex++)
        this.#ledger.unwritten(batch.entry(batchIndex));
      return;
    }
    await this.#sender.send(batch);
    batch.clear();
    pool.offer(batch);
  }
}
