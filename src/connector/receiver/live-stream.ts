import { Backoff, pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import { GPUdbError, hasCode, messageOf } from '../../errors.js';
import type { RecordLayout } from './block.js';
import { Inbox } from './inbox.js';
import { Link, type LinkContext } from './link.js';
import { Monitors } from './monitors.js';
import type { GapReason, SettledOptions } from './receiver-options.js';

const START_RETRIES = 2;

/** Keeps a table's inserts flowing into an inbox, and marks and reports every break in the flow. */
export class LiveStream {
  readonly inbox: Inbox;
  readonly #context: LinkContext;
  readonly #stopped = new AbortController();
  #link: Link | undefined;
  #wholeAt = new Date();
  #running: Promise<unknown> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(client: Client, options: SettledOptions) {
    this.inbox = new Inbox(options.maxBufferBytes);
    const onOverflow = (): void => {
      if (this.inbox.markGap()) this.report('overflow', this.#wholeAt);
    };
    this.#context = {
      client,
      options,
      monitors: new Monitors(client),
      onBlock: (block) => this.inbox.offer(block) || onOverflow(),
      onOverflow,
      callUser: (callback) =>
        void new Promise((resolve) => resolve(callback())).catch((error: unknown) =>
          this.fail(error),
        ),
    };
  }

  /** Fires when the stream stops or fails. */
  get signal(): AbortSignal {
    return this.#stopped.signal;
  }

  /** The table's schema as of the newest link. */
  get layout(): RecordLayout {
    return this.#link!.layout;
  }

  async start(): Promise<void> {
    const { retries, retryBudgetMs } = this.#context.client.config;
    // Requests have had their own retries, so only the stream's connection gets more.
    const connecting = this.#connect(
      new Backoff({ retries: Math.min(retries, START_RETRIES), retryBudgetMs }),
      (error) => hasCode(error, 'CONNECTION_FAILED') && !isTransient(error),
    );
    this.#running = connecting
      .then(() => this.#supervise())
      .catch((error: unknown) => this.fail(error));
    await connecting;
  }

  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  /** Ends the stream with an error, which the consumer meets after the rows that came before it. */
  fail(error: unknown): void {
    this.inbox.close({ error });
    void this.stop();
  }

  async #stop(): Promise<void> {
    this.inbox.close({});
    this.#stopped.abort();
    await this.#link?.close();
    await this.#running;
    // One that was being opened just then.
    await this.#link?.close();
    await this.#context.monitors.clear();
  }

  async #connect(backoff: Backoff, mayPass: (error: unknown) => boolean): Promise<void> {
    for (;;) {
      try {
        this.#link = await Link.open(this.#context, this.signal);
        this.#wholeAt = new Date();
        return;
      } catch (error) {
        const delayMs = mayPass(error) ? backoff.nextDelay() : undefined;
        if (delayMs === undefined) throw error;
        await pause(delayMs, this.signal);
      }
    }
  }

  async #supervise(): Promise<void> {
    const { client, options } = this.#context;
    while (!this.signal.aborted) {
      const reason = await this.#link!.watch((since) => (this.#wholeAt = since));
      await this.#link!.close();
      if (this.signal.aborted) return;
      const since = this.#wholeAt;
      client.warn(`The stream of ${options.table} broke (${reason}).`);
      // No recovery can make up for these, so the user hears of them at once.
      if (reason === 'table-dropped' || !(options.onGap ?? options.cursorColumn))
        this.report(reason, since);
      if (!this.signal.aborted) await this.#recover(reason, since);
    }
  }

  async #recover(reason: GapReason, since: Date): Promise<void> {
    const { client, options } = this.#context;
    const { retries, retryBudgetMs } = client.config;
    // The new link's rows must come after the gap, and the gap can be filled only once it is live.
    this.inbox.hold();
    try {
      await this.#connect(
        new Backoff({ retries: retries && Infinity, retryBudgetMs }),
        (error) =>
          isTransient(error) ||
          hasCode(error, 'CONNECTION_FAILED', 'TABLE_NOT_FOUND', 'TABLE_CHANGED'),
      );
      this.inbox.release();
      this.report(reason, since);
    } catch (cause) {
      if (reason !== 'table-dropped') this.report(reason, since, false);
      const message = `The stream of ${options.table} broke (${reason}) and cannot be restored: ${messageOf(cause)}`;
      throw new GPUdbError('STREAM_GAP', message, { cause });
    }
  }

  report(reason: GapReason, since: Date, restored = true): void {
    const { onGap, cursorColumn, table } = this.#context.options;
    const willFill = restored && cursorColumn !== undefined && reason !== 'table-dropped';
    if (onGap) return this.#context.callUser(() => onGap({ reason, since, willFill }));
    if (willFill || !restored) return;
    this.fail(
      new GPUdbError(
        'STREAM_GAP',
        `Inserts into ${table} may have been missed since ${since.toISOString()} (${reason}). ` +
          'Set cursorColumn to fill gaps, or onGap to accept them.',
      ),
    );
  }
}
