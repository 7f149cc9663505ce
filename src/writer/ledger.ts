import { type ErrorReason, GPUdbError, GPUdbWriteError, messageOf } from '../errors.js';
import type { CallbackScope } from './callback-scope.js';
import { addCounts, type Counts } from './outcome.js';
import { errorReasonOf } from './rejections.js';
import type { WriteResult, WriterOptions } from './write-options.js';

/** Producers wait while this many of the user's async callbacks are under way. */
const MAX_RUNNING_CALLBACKS = 16;

/** A row and its place among the rows given to the writer. */
export interface Entry<T> {
  readonly row: T;
  readonly inputIndex: number;
}

/** Records the fate of every row of one write. */
export class Ledger<T> {
  readonly #table: string;
  readonly #options: WriterOptions<T>;
  readonly #scope: CallbackScope;
  readonly #totals = { inserted: 0, updated: 0, rejected: 0, ignored: 0 };
  readonly #unwritten: Entry<T>[] = [];
  readonly #uncertain: Entry<T>[] = [];
  readonly #callbacks = new Set<Promise<unknown>>();
  readonly #failure = new AbortController();
  #error: GPUdbWriteError<T> | undefined;
  #endBacklog: (() => void) | undefined;
  failed = false;
  /** Why the write failed, where that was found out afterwards. */
  reason: ErrorReason | undefined;
  /** Set while too many callbacks are under way, and resolved once there is room again. */
  backlog: Promise<void> | undefined;

  constructor(table: string, options: WriterOptions<T>, scope: CallbackScope) {
    this.#scope = scope;
    this.#table = table;
    this.#options = options;
  }

  /** Fires at the first failure, which is its reason. */
  get failure(): AbortSignal {
    return this.#failure.signal;
  }

  get totals(): WriteResult {
    const { ignored, ...rest } = this.#totals;
    return this.#options.onConflict === 'ignore' ? { ...rest, ignored } : rest;
  }

  /** Counts the rows of a batch, and tells `onProgress`. */
  count(counts: Counts): void {
    addCounts(this.#totals, counts);
    const { onProgress } = this.#options;
    if (!onProgress) return;
    this.#call(
      () => onProgress.call(this.#options, this.totals),
      (error) => this.fail(error),
    );
  }

  /** Hands a bad row to `onReject`, or fails the write with it. */
  reject(entry: Entry<T>, code: 'INVALID_VALUE' | 'ROW_REJECTED', reason: string): void {
    const { onReject } = this.#options;
    const failWith = (cause: unknown): void => {
      this.fail(cause);
      this.unwritten(entry);
    };
    if (!onReject)
      return failWith(
        new GPUdbError(code, `Row ${entry.inputIndex}: ${reason}`, {
          reason: errorReasonOf(reason),
        }),
      );

    this.#totals.rejected++;
    this.#call(
      () => onReject(entry.row, reason, entry.inputIndex),
      (error) => {
        this.#totals.rejected--;
        failWith(error);
      },
    );
  }

  /** Runs a callback of the user's, which may throw or reject. */
  #call(callback: () => unknown, onError: (error: unknown) => void): void {
    let result: Promise<unknown> | undefined;
    try {
      result = this.#scope.run(callback);
    } catch (error) {
      return onError(error);
    }
    if (!result) return;
    const running = result.catch(onError).finally(() => {
      this.#callbacks.delete(running);
      if (this.#callbacks.size >= MAX_RUNNING_CALLBACKS) return;
      this.backlog = undefined;
      this.#endBacklog?.();
    });
    if (this.#callbacks.add(running).size >= MAX_RUNNING_CALLBACKS)
      this.backlog ??= new Promise((resolve) => (this.#endBacklog = resolve));
  }

  /** Waits for the calls to `onReject` and `onProgress` that are under way. */
  async callbacksDone(): Promise<void> {
    await Promise.all(this.#callbacks);
  }

  fail(cause: unknown): void {
    this.failed = true;
    this.#failure.abort(cause);
  }

  unwritten(entry: Entry<T>): void {
    // A row that arrives after the error was raised still belongs on its list.
    if (this.#error) (this.#error.unwritten as T[]).push(entry.row);
    else this.#unwritten.push(entry);
  }

  uncertain(entry: Entry<T>): void {
    this.#uncertain.push(entry);
  }

  /** The rows that the error lists, with their places. Ask for them after the error. */
  get leftovers(): Record<'unwritten' | 'uncertain', readonly Entry<T>[]> {
    return { unwritten: this.#unwritten, uncertain: this.#uncertain };
  }

  /** The write's one error. Ask for it once no request is in flight. */
  error(): GPUdbWriteError<T> {
    if (this.#error) return this.#error;
    const cause: unknown = this.failure.reason;
    const inOrder = (entries: Entry<T>[]): T[] =>
      entries.sort((a, b) => a.inputIndex - b.inputIndex).map(({ row }) => row);
    const rows = {
      written: this.#totals.inserted + this.#totals.updated,
      unwritten: inOrder(this.#unwritten),
      uncertain: inOrder(this.#uncertain),
    };
    const message =
      `Writing to ${this.#table} failed. ${messageOf(cause).replace(/\.$/, '')}. ` +
      `Rows written: ${rows.written}; not written: ${rows.unwritten.length} (error.unwritten); ` +
      `perhaps written: ${rows.uncertain.length} (error.uncertain).`;
    const code = cause instanceof GPUdbError ? cause.code : 'WRITE_FAILED';
    return (this.#error = new GPUdbWriteError(code, message, rows, { cause, reason: this.reason }));
  }
}
