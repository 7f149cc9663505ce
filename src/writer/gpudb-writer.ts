import { Client } from '../client/client.js';
import type { Owner } from '../client/owner.js';
import { Workers } from '../client/workers.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { isAsyncIterable, isIterable } from '../dataset/batching.js';
import { GPUdbError, show } from '../errors.js';
import type { Row } from '../records/record-object.js';
import { checkTableName, describeTable } from '../table/tables.js';
import { CallbackScope } from './callback-scope.js';
import { type ColumnSource, copiesOf, pumpColumns } from './column-source.js';
import { isLive, pump, type RowSource } from './pump.js';
import { SizeLimit } from './size-limit.js';
import { checkWriterOptions, type WriteResult, type WriterOptions } from './write-options.js';
import { WriteSession, type WriteTarget } from './write-session.js';

const READY = Promise.resolve();
/** An `onReject` may itself await `add`, so `add` cannot wait for the callbacks without end. */
const CALLBACK_WAIT_MS = 1000;

/** @internal What a writer on a connection shares with it. */
export interface WriterHost extends Partial<Pick<WriteTarget<never>, 'describe' | 'cachedTable'>> {
  readonly client: Client;
  readonly workers: Workers;
  readonly owner?: Owner;
}

/**
 * Inserts record instances, or plain objects, in batches of `gpudb.insert.size`. Plain objects are
 * keyed by column name, or by field with the option `recordClass`. A failure is a
 * `GPUdbWriteError`, which accounts for every row.
 */
export class GPUdbWriter<T extends object = Row> implements AsyncDisposable {
  readonly #target: WriteTarget<T>;
  readonly #owner: Owner | undefined;
  readonly #writes = new Set<Promise<unknown>>();
  /** The one write that all calls to `add` belong to. */
  #pushed: WriteSession<T> | undefined;
  #failureSeen = false;
  #closed = false;
  #closing: Promise<WriteResult> | undefined;

  constructor(settings: Settings | string, options?: WriterOptions<T>);
  /** @internal */
  constructor(host: WriterHost, options: WriterOptions<T>);
  constructor(server: Settings | string | WriterHost, options: WriterOptions<T> = {}) {
    checkWriterOptions(options);
    const host = isHost(server) ? server : undefined;
    const client = host?.client ?? new Client(resolveConfig(server as Settings | string), options);
    const table = checkTableName(options.table ?? client.config.table);
    this.#owner = host?.owner;
    this.#target = {
      client,
      workers: host?.workers ?? new Workers(client),
      table,
      describe: host?.describe ?? ((signal) => describeTable(client, table, signal)),
      cachedTable: host?.cachedTable,
      sizeLimit: new SizeLimit(),
      callbacks: new CallbackScope(),
      options,
    };
  }

  /** Writes every row of the source, and resolves when the server has acknowledged them all. */
  async write(rows: RowSource<T>): Promise<WriteResult> {
    this.#assertOpen();
    if (typeof rows !== 'object' || !(isIterable(rows) || isAsyncIterable(rows))) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `write takes an iterable of rows, not ${show(rows)}. For one row, use add.`,
      );
    }
    return await this.#track(this.#write(isLive(rows), (session) => pump(rows, session)));
  }

  /**
   * Writes rows that are held column by column: the batches of `readColumns`, or Arrow record
   * batches. It checks, routes and counts them as `write` does, and hands back plain rows.
   */
  async writeColumns(batches: ColumnSource): Promise<WriteResult> {
    this.#assertOpen();
    const copies = copiesOf(batches);
    return await this.#track(
      this.#write(isLive(copies), (session) => pumpColumns(copies, session)),
    );
  }

  async #track(writing: Promise<WriteResult>): Promise<WriteResult> {
    this.#writes.add(writing);
    this.#owner?.hold(this);
    return await writing.finally(() => {
      this.#writes.delete(writing);
      // A writer that only ever calls `write` needs no closing, and is often not given one.
      if (this.#writes.size === 0 && !this.#pushed) this.#owner?.release(this);
    });
  }

  async #write(
    lingers: boolean,
    feed: (session: WriteSession<T>) => Promise<void>,
  ): Promise<WriteResult> {
    const session = new WriteSession(this.#target, lingers);
    try {
      await feed(session);
    } catch (sourceError) {
      // The rows that the source did give are good, and a stream cannot give them again.
      await session.flush();
      session.ledger.fail(sourceError);
    }
    return await session.flush().finally(() => session.release());
  }

  /**
   * Takes one row. Await it for back-pressure. The row is not stored until `flush` or `close`
   * resolves, and they report any failure, so an unawaited `add` hides none.
   */
  add(row: T): Promise<void> {
    if (this.#isClosed) return Promise.reject(closedError());
    if (!this.#pushed) this.#owner?.hold(this);
    const session = (this.#pushed ??= new WriteSession(this.#target, true));
    session.add(row);
    if (!session.pause && !session.ledger.failed) return READY;
    const waiting = this.#awaitRoom(session);
    waiting.catch(() => {});
    return waiting;
  }

  async #awaitRoom(session: WriteSession<T>): Promise<void> {
    const fromCallback = this.#target.callbacks.isInside;
    await session.sendingPause;
    const { backlog } = session.ledger;
    if (backlog) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, CALLBACK_WAIT_MS);
        void backlog.then(resolve).then(() => clearTimeout(timer));
      });
    }
    if (session.ledger.failed) await session.flush({ fromCallback });
  }

  /** Sends what `add` has gathered. Resolves, with the totals so far, when it is acknowledged. */
  async flush(): Promise<WriteResult> {
    const session = this.#pushed;
    if (!session) return { inserted: 0, updated: 0, rejected: 0 };
    const fromCallback = this.#target.callbacks.isInside;
    try {
      const { count } = session;
      const totals = await session.flush({ fromCallback });
      if (session.count === count) session.release();
      return totals;
    } catch (error) {
      // What a callback is told may never reach the writer's owner.
      this.#failureSeen ||= !fromCallback;
      throw error;
    }
  }

  /** Flushes, and waits for writes under way. A failure that `flush` has raised is not raised again. */
  close(): Promise<WriteResult> {
    this.#closed = true;
    // The writes under way, and an earlier `close`, are waiting for this very callback.
    if (this.#target.callbacks.isInside) return this.flush();
    if (this.#closing) return this.#closing.catch(() => this.#pushed!.ledger.totals);
    return (this.#closing = this.#close().finally(() => this.#owner?.release(this)));
  }

  async #close(): Promise<WriteResult> {
    await Promise.allSettled(this.#writes);
    if (this.#failureSeen) return this.#pushed!.ledger.totals;
    return await this.flush().finally(() => this.#pushed?.release());
  }

  /** The same as `close`. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  get #isClosed(): boolean {
    return this.#closed || this.#owner?.isClosed === true;
  }

  #assertOpen(): void {
    if (this.#isClosed) throw closedError();
  }
}

function isHost(server: unknown): server is WriterHost {
  return (server as Partial<WriterHost> | undefined)?.client instanceof Client;
}

function closedError(): GPUdbError {
  return new GPUdbError('CLOSED', 'The writer is closed.');
}
