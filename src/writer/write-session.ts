import type { Client } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import type { Workers } from '../client/workers.js';
import { abortError } from '../errors.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import type { Table } from '../table/tables.js';
import { onAbort } from '../util/abort-listeners.js';
import { BatchQueue } from './batch-queue.js';
import { BatchSender } from './batch-sender.js';
import { Batcher } from './batcher.js';
import type { CallbackScope } from './callback-scope.js';
import { type AddRows, columnAdder, type ColumnContext } from './column-batcher.js';
import { type ColumnRows, PlainRowLedger } from './column-rows.js';
import type { Ledger } from './ledger.js';
import { RecordLayouts } from './record-layout.js';
import { chooseRouting } from './routing.js';
import { copyRow, rowOrCopy } from './row-copy.js';
import { RowRuns } from './row-runs.js';
import type { SizeLimit } from './size-limit.js';
import { type DescribeTable, SchemaChangeCheck } from './schema-change-check.js';
import type { WriteResult, WriterOptions } from './write-options.js';

export interface WriteTarget<T> {
  readonly client: Client;
  readonly workers: Workers;
  readonly table: string;
  readonly describe: DescribeTable;
  /** Gives an earlier description, where one may stand in for the first request of a write. */
  readonly cachedTable?: (server: ServerInfo) => Table | undefined;
  readonly sizeLimit: SizeLimit;
  readonly callbacks: CallbackScope;
  readonly options: WriterOptions<T>;
}

/** One write: from the first row to the last acknowledgement, or to the first failure. */
export class WriteSession<T> {
  readonly ledger: Ledger<T>;
  readonly #signal: AbortSignal | undefined;
  readonly #recordClass: RecordClass | undefined;
  /** Rows that came before the table's schema did, with the values that they had then. */
  readonly #early: { row: T; values: T }[] = [];
  #opening: Promise<void> | undefined;
  #batcher: Batcher<T> | undefined;
  #runs: RowRuns<T> | undefined;
  #columnContext: ColumnContext<T> | undefined;
  #queue: BatchQueue<T> | undefined;
  #schemaCheck: SchemaChangeCheck<T> | undefined;
  #count = 0;
  #listening = false;
  #stopListening: (() => void) | undefined;

  constructor(target: WriteTarget<T>, lingers: boolean) {
    this.ledger = new PlainRowLedger(target.table, target.options, target.callbacks);
    this.#signal = target.options.signal;
    this.#recordClass = target.options.recordClass;
    this.#listen();
    // Moves the open batches, and with them their timers, out of the way.
    this.ledger.failure.addEventListener('abort', () =>
      queueMicrotask(() => this.#batcher?.flush()),
    );
    this.#opening = this.#open(target, lingers)
      .catch((error: unknown) => this.ledger.fail(error))
      .then(() => {
        this.#opening = undefined;
        for (const { row, values } of this.#early.splice(0))
          this.#take(row, rowOrCopy(row, values));
      });
  }

  readonly #onAbort = (): void => this.ledger.fail(abortError(this.#signal!));

  #listen(): void {
    this.#listening = true;
    if (this.#signal?.aborted) this.#onAbort();
    else this.#stopListening = onAbort(this.#signal, this.#onAbort);
  }

  async #open(
    { client, workers, table: name, describe, cachedTable, sizeLimit, options }: WriteTarget<T>,
    lingers: boolean,
  ): Promise<void> {
    const { config } = client;
    const server = await client.server(options.signal);
    const table = cachedTable?.(server) ?? (await describe(options.signal));
    const routing = await chooseRouting(table, server, workers, client, options.signal);
    const layouts = new RecordLayouts(client, server, table);
    if (!layouts.full.keys && (options.onConflict ?? 'error') !== 'error') {
      workers.warnOnce(
        `onConflict cannot tell rows apart: ${name} has no primary key that the writer supplies.`,
      );
    }
    const { ledger } = this;
    const schemaCheck = (this.#schemaCheck = new SchemaChangeCheck(
      { describe, table, byPosition: !layouts.byName, signal: options.signal },
      ledger,
    ));
    const sender = new BatchSender(
      {
        client,
        workers,
        server,
        table: table.name,
        sizeLimit,
        options,
        fullLayout: layouts.full,
        schemaCheck,
      },
      ledger,
    );
    const queue = (this.#queue = new BatchQueue(sender, ledger, config.threads));
    this.#batcher = new Batcher({
      config,
      table,
      recordClass: options.recordClass,
      layouts,
      workers,
      routing,
      queue,
      ledger,
      lingers,
    });
    this.#runs = new RowRuns(this.#batcher, (error) => ledger.fail(error));
    this.#columnContext = {
      table,
      recordClass: this.#recordClass,
      layouts,
      batcher: this.#batcher,
    };
  }

  /** Set while the producer should wait before it gives more rows. Never rejects. */
  get pause(): Promise<void> | undefined {
    return this.#opening ?? this.#queue?.backlog ?? this.ledger.backlog;
  }

  /** As `pause`, but only for the server's sake. */
  get sendingPause(): Promise<void> | undefined {
    return this.#opening ?? this.#queue?.backlog;
  }

  /** How many rows have been given. */
  get count(): number {
    return this.#count + this.#early.length;
  }

  /**
   * Takes a row, whatever the state. After a failure it is listed as unwritten. `values` is an
   * earlier copy of the row, if there is one.
   */
  add(row: T, values = row): void {
    if (!this.#listening) this.#listen();
    if (this.#opening) this.#early.push({ row, values: copyRow(values) });
    else this.#take(row, values);
  }

  /** Takes the row at `start` as `add` does, and perhaps some that follow. Returns how many. */
  addSome(rows: readonly T[], start: number): number {
    if (!this.#listening) this.#listen();
    const isOpen = !this.#opening && !this.ledger.failed;
    const added = isOpen ? this.#runs!.add(rows, start, this.#count) : 0;
    this.#count += added;
    if (added === 0) this.add(rows[start]!);
    return added || 1;
  }

  /** Takes every row of a columnar batch, no faster than they drain. Call it after a `pause`. */
  async addColumns(rows: ColumnRows): Promise<void> {
    rows.firstIndex = this.#count;
    const addRows = this.#adderOf(rows);
    for (let position = 0; position < rows.length;) {
      position = this.#takeUntilPause(rows, position, addRows);
      await this.pause;
    }
  }

  #adderOf(rows: ColumnRows): AddRows {
    try {
      if (this.#columnContext) return columnAdder(rows, this.#columnContext);
    } catch (error) {
      this.ledger.fail(error);
    }
    // The write has failed, and its error lists the rows in the best form that is known.
    if (this.#recordClass) rows.fitTo(columnsOf(this.#recordClass));
    return () => 0;
  }

  #takeUntilPause(rows: ColumnRows, start: number, addRows: AddRows): number {
    let position = start;
    do {
      const added = this.ledger.failed ? 0 : addRows(position);
      this.#count += added;
      position += added;
      if (added === 0) this.add(rows.rowAt(position++) as T);
    } while (position < rows.length && !this.pause);
    return position;
  }

  /** Leaves a place free, so that the rows keep the indices that they have in their source. */
  skip(): void {
    this.#count++;
  }

  #take(row: T, values: T): void {
    const inputIndex = this.#count++;
    try {
      if (!this.ledger.failed) return this.#batcher!.add(row, values, inputIndex);
    } catch (error) {
      this.ledger.fail(error);
    }
    this.ledger.unwritten({ row, inputIndex });
  }

  /**
   * Sends the partial batches and waits for every row taken so far. It waits for the callbacks too,
   * unless one of them is the caller.
   */
  async flush({ fromCallback = false } = {}): Promise<WriteResult> {
    if (!this.#listening) this.#listen();
    await this.#opening;
    await this.#settle(fromCallback);
    if (!this.ledger.failed) return this.ledger.totals;
    // Rows may have been added meanwhile, and the error must hold those too.
    await this.#settle(fromCallback);
    this.release();
    throw this.ledger.error();
  }

  async #settle(fromCallback: boolean): Promise<void> {
    this.#batcher?.flush();
    await this.#queue?.settled();
    await this.#schemaCheck?.settled();
    if (!fromCallback) await this.ledger.callbacksDone();
  }

  /** Leaves the signal until the next row, because a long-lived one would keep all this alive. */
  release(): void {
    this.#listening = false;
    this.#stopListening?.();
  }
}
