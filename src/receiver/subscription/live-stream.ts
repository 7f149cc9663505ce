import { Backoff, pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import { GPUdbError, hasCode, messageOf } from '../../errors.js';
import { isSameTable } from '../../table/table-change.js';
import type { Table } from '../../table/tables.js';
import type { Block } from '../shared/block.js';
import { reportGap } from '../shared/gap-report.js';
import { type GapMark, Inbox, type InboxItem } from './inbox.js';
import type { ResolvedOptions } from '../shared/receiver-options.js';
import { Subscription, type SubscriptionContext } from './subscription.js';
import { Monitors } from './monitors.js';
import { Probe } from './probe.js';

const START_RETRIES = 2;

/** Keeps a table's inserts flowing into an inbox, and marks and reports every break in the flow. */
export class LiveStream {
  /** Gaps that were to be filled, and have not been yet. */
  readonly openGaps = new Set<GapMark>();
  readonly #inbox: Inbox;
  readonly #context: SubscriptionContext;
  readonly #closed = new AbortController();
  #subscription: Subscription | undefined;
  /** Set from a break until the next subscription is live. */
  #recovery: { mark: GapMark; done: Promise<unknown> } | undefined;
  /** Overflows that went on after they were reported. */
  readonly #grownGaps = new WeakSet<InboxItem>();
  readonly #callbacks = new Set<Promise<unknown>>();
  #callbackFailure: { error: unknown } | undefined;
  /** The latest break that took the monitor with it. */
  #monitorLoss: GapMark | undefined;
  #running: Promise<unknown> | undefined;
  #stopping: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(client: Client, options: ResolvedOptions) {
    this.#inbox = new Inbox(options.maxBufferBytes);
    const monitors = new Monitors(client);
    this.#context = {
      client,
      options,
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

  /** Resolves to the table as the first subscription found it. */
  async start(): Promise<Table> {
    const { retries, retryBudgetMs } = this.#context.client.config;
    // Requests have had their own retries, so only the stream's connection gets more.
    const connecting = this.#connect(
      new Backoff({ retries: Math.min(retries, START_RETRIES), retryBudgetMs }),
      (error) => hasCode(error, 'CONNECTION_FAILED') && !isTransient(error),
    );
    this.#running = connecting
      .then(() => this.#supervise())
      .catch((error: unknown) => this.fail(error));
    return (await connecting).table;
  }

  /** The next block or gap, or undefined at the end. */
  async take(): Promise<InboxItem | undefined> {
    const item = await this.#inbox.take();
    if (!item) {
      // A gap that the stop reported may yet be refused.
      await Promise.all(this.#callbacks);
      if (this.#callbackFailure) throw this.#callbackFailure.error;
    }
    // A user who read the table when the overflow was reported has missed what was dropped later.
    if (item && this.#grownGaps.has(item)) this.report(item as GapMark);
    return item;
  }

  /** The blocks that wait to be taken. */
  waitingBlocks(): Iterable<Block> {
    return this.#inbox.blocks();
  }

  /** Resolves once every insert that has been acknowledged by now is in the inbox, or never will be. */
  async flush(): Promise<void> {
    await this.#recovery?.done;
    await this.#subscription?.flush();
  }

  /** Whether no monitor has been lost since a gap, which shows that the table is still the same. */
  async hasKeptMonitorsSince(gap: GapMark): Promise<boolean> {
    await this.#recovery?.done;
    const loss = this.#monitorLoss;
    if (loss && loss !== gap && loss.since >= gap.since) return false;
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
    const subscription = this.#subscription;
    const reason =
      subscription && !this.#recovery && !this.signal.aborted && (await subscription.finish());
    const mark = reason
      ? this.#inbox.markGap({ reason, since: subscription.completeUpTo })
      : this.#recovery?.mark;
    // With a cursor, the gap is reported when its backfill turns out to be impossible.
    if (mark && !this.#fillsGaps && !this.signal.aborted) this.report(mark);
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

  report(mark: GapMark): void {
    const { options, callUser } = this.#context;
    const willFill = this.#fillsGaps && mark.reason !== 'table-dropped';
    let { since } = mark;
    if (willFill) this.openGaps.add(mark);
    // A dropped table takes with it the rows that earlier gaps still wait for.
    else for (const gap of this.openGaps) if (gap.since < since) since = gap.since;
    callUser(() => reportGap(options, { ...mark, since }, willFill));
  }

  get #fillsGaps(): boolean {
    return this.#context.options.cursorColumn !== undefined;
  }

  #receive(block: Block): void {
    if (this.#inbox.offer(block)) return;
    const mark: GapMark = {
      reason: 'overflow',
      since: this.#subscription?.completeUpTo ?? new Date(0),
      keptMonitor: true,
    };
    const standing = this.#inbox.markGap(mark);
    if (standing === mark) this.report(mark);
    else if (!this.#fillsGaps) this.#grownGaps.add(standing);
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
      const mark = { reason: await subscription.watch(), since: subscription.completeUpTo };
      if (this.isStopping) return;
      const recovering = this.#recover(subscription, mark);
      this.#recovery = { mark, done: recovering.catch(() => {}) };
      await recovering;
      this.#recovery = undefined;
    }
  }

  async #recover(broken: Subscription, mark: GapMark): Promise<void> {
    const { client, options, callUser } = this.#context;
    const { retries, retryBudgetMs } = client.config;
    // The new subscription's rows must come after the gap, and the gap can be filled only once it is live.
    const closing = broken.close();
    this.#inbox.hold(mark);
    await closing;
    client.warn(`The stream of ${options.table} broke (${mark.reason}).`);
    // No recovery can make up for these, so the user hears of them at once.
    const isReported = mark.reason === 'table-dropped' || !(options.onGap ?? options.cursorColumn);
    if (isReported) this.report(mark);
    try {
      const { table } = await this.#connect(
        new Backoff({ retries: retries && Infinity, retryBudgetMs }),
        (error) =>
          isTransient(error) ||
          hasCode(error, 'CONNECTION_FAILED', 'TABLE_NOT_FOUND', 'TABLE_CHANGED'),
        async () => {
          // A monitor that is back under its name is one that an earlier try made.
          if (this.#fillsGaps && mark.keptMonitor !== false)
            mark.keptMonitor = await broken.hasKeptMonitors(this.signal);
        },
      );
      if (isSameTable(broken.table, table) === false) mark.reason = 'table-dropped';
      if (!mark.keptMonitor) this.#monitorLoss = mark;
      this.#inbox.release();
      this.report(mark);
    } catch (cause) {
      if (this.signal.aborted) return;
      if (!isReported && options.onGap) callUser(() => reportGap(options, mark, false));
      const message = `The stream of ${options.table} broke (${mark.reason}) and cannot be restored: ${messageOf(cause)}`;
      throw new GPUdbError('STREAM_GAP', message, { cause });
    }
  }
}
