import type { Client } from '../../client/client.js';
import { describeTable } from '../../client/tables.js';
import type { Workers } from '../../client/workers.js';
import { abortError } from '../../errors.js';
import { BatchQueue } from './batch-queue.js';
import { BatchSender } from './batch-sender.js';
import { Batcher } from './batcher.js';
import { Ledger } from './ledger.js';
import { RowKeys } from './row-keys.js';
import { chooseSpread } from './spread.js';
import type { WriteResult, WriterOptions } from './write-options.js';

export interface WriteTarget<T> {
  readonly client: Client;
  readonly workers: Workers;
  readonly table: string;
  readonly options: WriterOptions<T>;
}

/** One write: from the first row to the last acknowledgement, or to the first failure. */
export class WriteSession<T> {
  readonly ledger: Ledger<T>;
  readonly #signal: AbortSignal | undefined;
  /** Rows that came before the table's schema did. */
  readonly #early: T[] = [];
  #opening: Promise<void> | undefined;
  #batcher: Batcher<T> | undefined;
  #queue: BatchQueue<T> | undefined;
  #count = 0;

  constructor(target: WriteTarget<T>, lingers: boolean) {
    this.ledger = new Ledger(target.table, target.options);
    this.#signal = target.options.signal;
    this.#signal?.addEventListener('abort', this.#onAbort);
    // Moves the open batches, and with them their timers, out of the way.
    this.ledger.failure.addEventListener('abort', () =>
      queueMicrotask(() => this.#batcher?.flush()),
    );
    this.#opening = this.#open(target, lingers)
      .catch((error: unknown) => this.ledger.fail(error))
      .then(() => {
        this.#opening = undefined;
        for (const row of this.#early.splice(0)) this.add(row);
      });
  }

  readonly #onAbort = (): void => this.ledger.fail(abortError(this.#signal!));

  async #open(
    { client, workers, table: name, options }: WriteTarget<T>,
    lingers: boolean,
  ): Promise<void> {
    const { config } = client;
    const table = await describeTable(client, name, options.signal);
    const server = await client.server(options.signal);
    const spread = await chooseSpread(table, server, workers, options.signal);
    const keys = RowKeys.of(client, table);
    if (!keys && (options.onConflict ?? 'error') !== 'error') {
      workers.sayOnce(
        `onConflict cannot tell rows apart: ${name} has no primary key that the writer supplies.`,
      );
    }
    const { ledger } = this;
    const sender = new BatchSender(
      { client, workers, server, table: table.name, keys, options },
      ledger,
    );
    const queue = (this.#queue = new BatchQueue(sender, ledger, config.threads));
    this.#batcher = new Batcher({ config, table, workers, spread, queue, ledger, lingers });
  }

  /** Set while the producer should wait before it gives more rows. Never rejects. */
  get pause(): Promise<void> | undefined {
    return this.#opening ?? this.#queue?.backlog;
  }

  /** Takes a row, whatever the state. After a failure it is listed as unwritten. */
  add(row: T): void {
    if (this.#opening) return void this.#early.push(row);
    const index = this.#count++;
    try {
      if (!this.ledger.failed) return this.#batcher!.add(row, index);
    } catch (error) {
      this.ledger.fail(error);
    }
    this.ledger.unwritten({ row, index });
  }

  /** Sends the partial batches and waits for every row taken so far. */
  async flush(): Promise<WriteResult> {
    await this.#opening;
    await this.#settle();
    if (!this.ledger.failed) return this.ledger.totals;
    // Rows may have been added meanwhile, and the error must hold those too.
    await this.#settle();
    this.release();
    throw this.ledger.error();
  }

  async #settle(): Promise<void> {
    this.#batcher?.flush();
    await this.#queue?.settled();
    await this.ledger.callbacksDone();
  }

  release(): void {
    this.#signal?.removeEventListener('abort', this.#onAbort);
  }
}
