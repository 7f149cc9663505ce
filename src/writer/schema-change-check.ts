import { GPUdbError } from '../errors.js';
import { describeChange } from '../table/table-change.js';
import type { Table } from '../table/tables.js';
import { onAbort } from '../util/abort-listeners.js';
import type { Entry, Ledger } from './ledger.js';
import type { Counts } from './outcome.js';

/** Acknowledged rows wait for a check no longer than this, and in no greater number. */
const CHECK_DELAY_MS = 200;
const MAX_UNCONFIRMED_ROWS = 100_000;
/** After a spell this long without a check, one comes before the next request. */
const STALE_MS = 1000;
/** How long a check may go on after an abort, so that acknowledged rows can still be counted. */
const ABORT_GRACE_MS = 1000;

/** Asks the server for the table as it is now. */
export type DescribeTable = (signal: AbortSignal | undefined) => Promise<Table>;

/** The rows of a batch that the server has acknowledged. */
export interface Acknowledged<T> {
  readonly counts: Counts;
  readonly entries: () => Entry<T>[];
}

/** Why the table's type is not known to be the one that the rows were encoded for. */
export type SchemaProblem = { cause: unknown } | undefined;

/**
 * Notices that a table was altered or recreated during a write. A server that takes values by
 * position may store them in the wrong columns, so its rows count only once a later look at the
 * table finds the same type. So do repeats of a key that were dropped unsent, on any server.
 * One look serves many batches, and sending goes on meanwhile.
 */
export class SchemaChangeCheck<T> {
  readonly byPosition: boolean;
  readonly #describe: DescribeTable;
  readonly #table: Table;
  readonly #ledger: Ledger<T>;
  readonly #signal: AbortSignal | undefined;
  #unconfirmed: Acknowledged<T>[] = [];
  #unconfirmedRows = 0;
  #timer: NodeJS.Timeout | undefined;
  #checkedAt = performance.now();
  #problem: SchemaProblem;
  #latest: Promise<SchemaProblem> = Promise.resolve(undefined);
  /** The check that has been asked for and has not begun. */
  #next: Promise<SchemaProblem> | undefined;

  constructor(
    context: {
      describe: DescribeTable;
      table: Table;
      byPosition: boolean;
      signal: AbortSignal | undefined;
    },
    ledger: Ledger<T>,
  ) {
    this.byPosition = context.byPosition;
    this.#describe = context.describe;
    this.#table = context.table;
    this.#signal = context.signal;
    this.#ledger = ledger;
  }

  get isStale(): boolean {
    return this.byPosition && performance.now() - this.#checkedAt > STALE_MS;
  }

  /** Counts the rows after the next check, or lists them as uncertain. Waits if checks lag. */
  async confirmLater(rows: Acknowledged<T>): Promise<void> {
    const { inserted, updated, ignored } = rows.counts;
    this.#unconfirmed.push(rows);
    this.#unconfirmedRows += inserted + updated + ignored;
    this.#timer ??= setTimeout(() => void this.check(), CHECK_DELAY_MS);
    if (this.#unconfirmedRows < MAX_UNCONFIRMED_ROWS) return;
    const earlier = this.#latest;
    void this.check();
    await earlier;
  }

  /** Resolves when every row given to `confirmLater` is in the ledger. */
  async settled(): Promise<void> {
    await (this.#unconfirmed.length > 0 ? this.check() : this.#latest);
  }

  /** The result of a check that begins after this call. Never rejects. */
  check(): Promise<SchemaProblem> {
    return (this.#next ??= this.#latest = this.#latest.then(() => this.#run()));
  }

  async #run(): Promise<SchemaProblem> {
    const batches = this.#unconfirmed.splice(0);
    clearTimeout(this.#timer);
    this.#next = this.#timer = undefined;
    this.#unconfirmedRows = 0;
    const problem = (this.#problem ??= await this.#compare());
    this.#checkedAt = performance.now();
    for (const { counts, entries } of batches) {
      if (problem) {
        this.#ledger.fail(problem.cause);
        for (const entry of entries()) this.#ledger.uncertain(entry);
      } else this.#ledger.count(counts);
    }
    return problem;
  }

  async #compare(): Promise<SchemaProblem> {
    const { name } = this.#table;
    const cancel = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const cancelSoon = (): void => void (timer = setTimeout(() => cancel.abort(), ABORT_GRACE_MS));
    if (this.#signal?.aborted) cancelSoon();
    const stopListening = onAbort(this.#signal, cancelSoon);
    try {
      const now = await this.#describe(cancel.signal);
      // A server that goes by names leaves only the key to rely on.
      const change = describeChange(this.#table, now, this.byPosition ? 'columns' : 'key');
      if (!change) return undefined;
      const message = `Table ${name} changed during the write. ${change}`;
      return { cause: new GPUdbError('TABLE_CHANGED', message) };
    } catch (cause) {
      return { cause };
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }
}
