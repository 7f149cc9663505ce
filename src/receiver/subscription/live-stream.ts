import { Backoff, pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import { type GPUdbError, hasCode } from '../../errors.js';
import { changeOf } from '../../table/table-change.js';
import type { Table } from '../../table/tables.js';
import type { Block } from '../shared/block.js';
import type { Completeness, GapMark } from '../shared/completeness.js';
import type { GapReporter } from '../shared/gap-report.js';
import { CURSOR_BYTES, maxCursorBytes } from '../shared/memory-limits.js';
import { Inbox, type InboxItem, isGap } from './inbox.js';
import type { GapReason, ResolvedOptions } from '../shared/receiver-options.js';
import { Subscription, type SubscriptionContext } from './subscription.js';
import { Monitors } from './monitors.js';
import { Probe } from './probe.js';

const START_RETRIES = 2;

/** What the parts of one receiver share. */
export interface ReceiverContext {
  readonly client: Client;
  readonly options: ResolvedOptions;
  readonly completeness: Completeness;
  readonly reporter: GapReporter;
}

/** Stands for an error until the consumer reaches it, by when earlier gaps may have been filled. */
class PendingError extends Error {
  constructor(readonly make: () => GPUdbError) {
    super('A gap ends the stream.');
  }
}

/** Keeps a table's inserts flowing into an inbox, and marks and reports every break in the flow. */
export class LiveStream {
  readonly #inbox: Inbox;
  readonly #context: ReceiverContext & SubscriptionContext;
  readonly #closed = new AbortController();
  #subscription: Subscription | undefined;
  /** Resolves when the latest break is over, in whatever way. */
  #recovering: Promise<unknown> | undefined;
  readonly #callbacks = new Set<Promise<unknown>>();
  #callbackFailure: { error: unknown } | undefined;
  #running: Promise<unknown> | undefined;
  #stopping: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(context: ReceiverContext) {
    const { client, options, completeness } = context;
    // A backfill keeps the cursor of each row that waits.
    const maxRows = completeness.backfills ? maxCursorBytes() / CURSOR_BYTES : Infinity;
    this.#inbox = new Inbox(options.maxBufferBytes, maxRows);
    const monitors = new Monitors(client);
    this.#context = {
      ...context,
      monitors,
      probe: new Probe(client, monitors, options.probe ?? true),
      onBlock: (block) => this.#receive(block),
      callUser: (callback) => {
        const fail = (error: unknown): void => {
          this.#callbackFailure ??= { error };
          this.fail(error);
        };
        try {
          const call = Promise.resolve(callback()).catch(fail);
          this.#callbacks.add(call);
          void call.then(() => this.#callbacks.delete(call));
        } catch (error) {
          fail(error);
        }
      },
    };
  }

  /** Fires when the stream has stopped or failed. */
  get signal(): AbortSignal {
    return this.#closed.signal;
  }

  get isStopping(): boolean {
    return this.#stopping !== undefined || this.signal.aborted;
  }

  /** The address of the head node that the latest subscription was made on. */
  get cluster(): string | undefined {
    return this.#subscription?.cluster;
  }

  /** Resolves to the table as the first subscription found it. */
  async start(): Promise<Table> {
    const { retries, retryBudgetMs } = this.#context.client.config;
    // Requests have had their own retries, so only the stream's connection gets more.
    const connecting = this.#connect(
      new Backoff({ retries: Math.min(retries, START_RETRIES), retryBudgetMs }),
      (error) => hasCode(error, 'CONNECTION_FAILED') && !isTransient(error),
    );
    this.#running = connecting
      .then(({ openedAt }) => {
        this.#context.completeness.subscribed(openedAt);
        return this.#supervise();
      })
      .catch((error: unknown) => this.fail(error));
    return (await connecting).table;
  }

  /** The next block or gap, or undefined at the end. */
  async take(): Promise<InboxItem | undefined> {
    let item: InboxItem | undefined;
    try {
      item = await this.#inbox.take();
      if (!item) {
        // A gap that the stop reported may yet be refused.
        await Promise.all(this.#callbacks);
        if (this.#callbackFailure) throw this.#callbackFailure.error;
      }
    } catch (error) {
      throw error instanceof PendingError ? error.make() : error;
    }
    // A user who read the table when the overflow was reported has missed what was dropped later.
    if (item && isGap(item) && this.#context.completeness.reached(item)) this.report(item);
    return item;
  }

  /** The blocks that wait to be taken. */
  waitingBlocks(): Iterable<Block> {
    return this.#inbox.blocks();
  }

  /** Resolves once every insert that has been acknowledged by now is in the inbox, or never will be. */
  async flush(): Promise<void> {
    await this.#recovering;
    await this.#subscription?.flush();
  }

  /** Whether no monitor has been lost since a gap, which shows that the table is still the same. */
  async hasKeptMonitorsSince(gap: GapMark): Promise<boolean> {
    await this.#recovering;
    if (this.#context.completeness.lostMonitorAfter(gap)) return false;
    const { signal } = this;
    return await this.#context.client.retry(
      () => this.#subscription!.hasKeptMonitors(signal),
      signal,
    );
  }

  /** Ends the stream after the inserts that have been acknowledged by now, or with a gap for them. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  async #stop(): Promise<void> {
    const { completeness } = this.#context;
    const isLive = !completeness.currentBreak && !this.signal.aborted;
    const reason = isLive ? await this.#subscription?.finish() : undefined;
    if (reason) this.#inbox.markGap(completeness.broke(reason));
    const gap = completeness.currentBreak;
    // With a cursor, the gap is reported when its backfill turns out to be impossible.
    if (gap && !completeness.backfills && !this.signal.aborted) this.report(gap);
    await this.close();
  }

  /** Ends the stream with an error, which the consumer meets after the rows that came before it. */
  fail(error: unknown): void {
    this.#inbox.close({ error });
    void this.close();
  }

  /** Ends the stream at once. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#inbox.close({});
    this.#closed.abort();
    await this.#subscription?.close();
    await this.#running;
    // One that was being opened just then.
    await this.#subscription?.close();
    await this.#context.monitors.clear();
  }

  report(gap: GapMark): void {
    const { callUser, completeness, options, reporter } = this.#context;
    const report = completeness.reportOf(gap);
    callUser(() => {
      if (options.onGap || report.willFill) return reporter.report(report);
      throw new PendingError(() => reporter.errorOf(completeness.lossOf(gap, report.reason)));
    });
  }

  #receive(block: Block): void {
    const { completeness } = this.#context;
    if (this.#inbox.offer(block)) return completeness.blockQueued();
    const gap = completeness.blockDropped();
    if (!gap) return;
    this.#inbox.markGap(gap);
    this.report(gap);
  }

  async #connect(
    backoff: Backoff,
    isRetryable: (error: unknown) => boolean,
    onConnected?: () => Promise<void>,
  ): Promise<Subscription> {
    for (;;) {
      try {
        return (this.#subscription = await Subscription.open(
          this.#context,
          this.signal,
          onConnected,
        ));
      } catch (error) {
        const delayMs = isRetryable(error) ? backoff.nextDelay() : undefined;
        if (delayMs === undefined) throw error;
        await pause(delayMs, this.signal);
      }
    }
  }

  async #supervise(): Promise<void> {
    while (!this.isStopping) {
      const subscription = this.#subscription!;
      const reason = await subscription.watch();
      if (this.isStopping) return;
      const recovering = this.#recover(subscription, reason);
      this.#recovering = recovering.catch(() => {});
      await recovering;
    }
  }

  async #recover(broken: Subscription, reason: GapReason): Promise<void> {
    const { client, completeness, options, reporter } = this.#context;
    const { retries, retryBudgetMs } = client.config;
    // The next subscription's rows must come after the gap, which can be filled only once that is live.
    const closing = broken.close();
    const gap = completeness.broke(reason);
    this.#inbox.hold(gap);
    await closing;
    client.warn(`The stream of ${options.table} broke (${reason}).`);
    // No recovery can make up for these, so the user hears of them at once.
    const isReported = reason === 'table-dropped' || !(options.onGap ?? options.cursorColumn);
    if (isReported) this.report(gap);
    try {
      const { table, openedAt } = await this.#connect(
        new Backoff({ retries: retries && Infinity, retryBudgetMs }),
        (error) =>
          isTransient(error) ||
          hasCode(error, 'CONNECTION_FAILED', 'TABLE_NOT_FOUND', 'TABLE_CHANGED'),
        async () => {
          if (completeness.backfills)
            completeness.monitorsCheckedInBreak(await broken.hasKeptMonitors(this.signal));
        },
      );
      const isNewTable = changeOf(broken.table, table) === 'dropped';
      completeness.subscribed(openedAt, { isNewTable });
      this.#inbox.release();
      this.report(gap);
    } catch (cause) {
      if (this.signal.aborted) return;
      const loss = completeness.lossOf(gap, reason);
      if (!isReported && options.onGap) this.#context.callUser(() => reporter.report(loss));
      throw new PendingError(() => reporter.unrecoverable(completeness.lossOf(gap, reason), cause));
    }
  }
}
