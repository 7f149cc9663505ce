import type { Client } from '../client/client.js';
import { abortError, GPUdbError, hasCode, throwIfAborted } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import type { CursorBlock } from './backfill/block-pager.js';
import { Backfill } from './backfill/backfill.js';
import { greatest } from './backfill/cursor-column.js';
import type { SavedCursors } from './backfill/cursor-memory.js';
import type { Block } from './shared/block.js';
import { Completeness, type GapMark } from './shared/completeness.js';
import { GapReporter } from './shared/gap-report.js';
import { isGap } from './subscription/inbox.js';
import { LiveStream } from './subscription/live-stream.js';
import type { Cursor, ResolvedOptions } from './shared/receiver-options.js';

/** One consumer's claim on the feed. Disposing of it ends the feed if the claim started it. */
export interface Lease extends AsyncDisposable {
  /** Resolves when the start is over. A failure reaches the consumer through `next`. */
  readonly started: Promise<void>;
}

/**
 * A table's inserts as one sequence of blocks: live ones, with backfills from the table in the gaps.
 * It owns what the consumer has had: the cursor, the blocks that were put back, and what a
 * checkpoint saves.
 */
export class Feed {
  readonly options: ResolvedOptions;
  readonly #completeness: Completeness;
  readonly #reporter: GapReporter;
  readonly #live: LiveStream;
  readonly #backfill: Backfill | undefined;
  readonly #blocks = this.#generate();
  /** Kept when a wait is cut short, so that the block that it brings is not lost. */
  #pending: Promise<Block | undefined> | undefined;
  #putBack: Block[] = [];
  #position: { cursor: Cursor | undefined; epoch: number } = { cursor: undefined, epoch: 0 };
  #starting: Promise<void> | undefined;
  #isLeased = false;
  #isUsed = false;
  #hasCheckpoint = false;

  constructor(client: Client, options: ResolvedOptions) {
    const { cursorColumn } = options;
    this.options = options;
    this.#completeness = new Completeness(cursorColumn !== undefined);
    // A feed that is stopped before its start still dates a checkpoint.
    this.#completeness.started(Date.now());
    this.#reporter = new GapReporter(client, options);
    const context = { client, options, completeness: this.#completeness, reporter: this.#reporter };
    this.#live = new LiveStream(context);
    if (cursorColumn !== undefined)
      this.#backfill = new Backfill(context, this.#live, cursorColumn);
  }

  /** Fires when the feed has ended, for whatever reason. */
  get closed(): AbortSignal {
    return this.#live.signal;
  }

  /** The greatest cursor that has been handed out, or else the one after which the feed begins. */
  get cursor(): Cursor | undefined {
    return this.#position.cursor;
  }

  /** Every insert that was acknowledged before this time has been given by `next`, or was reported. */
  get deliveredUpTo(): Date {
    return this.#completeness.deliveredUpTo;
  }

  /** Claims the feed for one consumer, and starts it if nobody has. */
  lease(): Lease {
    if (this.#isLeased) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'A receiver feeds one consumer at a time. Create one for each.',
      );
    }
    this.#isLeased = true;
    const startsFeed = this.#starting === undefined;
    return {
      started: this.start().catch(() => {}),
      [Symbol.asyncDispose]: async () => {
        this.#isLeased = false;
        if (startsFeed) await this.#live.close();
      },
    };
  }

  /** As `lease`, going on from a checkpoint if one was saved. A failed start must not save another. */
  async leaseFromCheckpoint(
    saved: SavedCursors | undefined,
    savedAt: Date | undefined,
  ): Promise<Lease> {
    this.#requireResumable();
    const lease = this.lease();
    this.#hasCheckpoint = true;
    const resume = (): void => {
      if (saved && this.#backfill) this.#position.cursor = this.#backfill.resume(saved);
    };
    try {
      await this.#starting;
    } catch (error) {
      await lease[Symbol.asyncDispose]();
      // After a stop the stream just ends, and saves what it was given.
      if (!hasCode(error, 'ABORTED') || this.options.signal?.aborted) throw error;
      resume();
      if (savedAt) this.#completeness.stoppedBeforeResuming(savedAt.getTime());
      return lease;
    }
    resume();
    if (savedAt) this.#live.report(this.#completeness.resumed(savedAt.getTime()));
    return lease;
  }

  #requireResumable(): void {
    if (this.#isUsed) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'A stream with a checkpoint needs a new receiver, and this one has been read from.',
      );
    }
    if (!this.#backfill && !this.options.onGap) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'A restart from a checkpoint would miss the inserts in between. Set cursorColumn to fill that gap, or onGap to accept it.',
      );
    }
  }

  /** What a checkpoint needs to go on after the blocks that `next` has given. */
  save(): SavedCursors | undefined {
    return this.#backfill?.save();
  }

  start(): Promise<void> {
    if (this.#live.isStopping) {
      return Promise.reject(
        new GPUdbError('CLOSED', 'The receiver has stopped. Create a new one.'),
      );
    }
    return (this.#starting ??= this.#start());
  }

  async #start(): Promise<void> {
    const live = this.#live;
    const { signal } = this.options;
    if (signal && !live.signal.aborted) {
      const stopListening = onAbort(signal, () => live.fail(abortError(signal)));
      live.signal.addEventListener('abort', stopListening);
    }
    try {
      throwIfAborted(signal);
      this.#completeness.started(Date.now());
      const table = await live.start();
      this.#position.cursor = await this.#backfill?.begin(table);
    } catch (error) {
      live.fail(error);
      await live.close();
      throw error;
    }
  }

  stop(): Promise<void> {
    return this.#live.stop();
  }

  /** The next non-empty block. It is null at the end, and undefined if `interrupt` fires first. */
  async next(interrupt: AbortSignal): Promise<Block | null | undefined> {
    if (interrupt.aborted) return undefined;
    this.#isUsed = true;
    await this.#failIfAborted();
    if (this.#putBack.length > 0) return this.#putBack.shift();
    const pending = (this.#pending ??= this.#blocks.next().then(({ value }) => value));
    let onInterrupt = (): void => {};
    const interrupted = new Promise<'interrupted'>(
      (resolve) => (onInterrupt = () => resolve('interrupted')),
    );
    interrupt.addEventListener('abort', onInterrupt);
    if (interrupt.aborted) onInterrupt();
    try {
      const block = await Promise.race([pending, interrupted]);
      if (block === 'interrupted') return undefined;
      this.#pending = undefined;
      await this.#failIfAborted();
      if (block) this.#backfill?.remember(block as CursorBlock);
      return block ?? null;
    } finally {
      interrupt.removeEventListener('abort', onInterrupt);
    }
  }

  /** An abort does not wait for the rows in the buffer. */
  async #failIfAborted(): Promise<void> {
    const { signal } = this.options;
    if (!signal?.aborted) return;
    await this.#live.close();
    throw abortError(signal);
  }

  /** Moves the cursor past some or all of a block's rows. */
  handOut({ cursors: all, epoch = 0 }: Block, cursors = all): void {
    if (!cursors) return;
    const position = this.#position;
    position.cursor = greatest(cursors, epoch === position.epoch ? position.cursor : undefined);
    position.epoch = epoch;
  }

  /** Hands the blocks out, and returns a function that takes them back. */
  handOutAll(blocks: Block[]): () => void {
    const before = { ...this.#position };
    for (const block of blocks) this.handOut(block);
    return () => {
      this.#position = before;
      this.putBack(blocks);
    };
  }

  /** Makes these the next blocks. For a consumer that leaves without having dealt with them. */
  putBack(blocks: Block[]): void {
    this.#putBack = blocks.concat(this.#putBack);
  }

  async *#generate(): AsyncGenerator<Block, undefined> {
    const live = this.#live;
    const backfill = this.#backfill;
    let gap: GapMark | undefined;
    try {
      // A failure reaches the consumer through the inbox.
      const hasFailed = await this.#starting?.then(
        () => false,
        () => true,
      );
      // Rows that came during a failed start would move the cursor past the gap before them.
      while (hasFailed && backfill) if (!(await live.take())) return;
      const first = this.#completeness.firstGap;
      for (let item = first ?? (await live.take()); item; item = await live.take()) {
        if (!isGap(item)) {
          const block = backfill?.admit(item) ?? item;
          if (block.records.count > 0) yield block;
          this.#completeness.blockDelivered(item.completeUpTo!);
        } else if (backfill) {
          yield* backfill.run((gap = item));
          this.#completeness.closed(gap);
        }
      }
    } catch (error) {
      if (!gap || !hasCode(error, 'ABORTED') || !live.signal.aborted) throw error;
      await this.#abandonBackfill(gap);
    } finally {
      await live.close();
    }
  }

  /** The stream ended during a backfill. What waits behind the gap must not be delivered without it. */
  async #abandonBackfill(gap: GapMark): Promise<void> {
    let missed = gap !== this.#completeness.firstGap;
    while (await this.#live.take()) missed = true;
    // The next run from a checkpoint gets those rows.
    if (missed && !this.#hasCheckpoint)
      await this.#reporter.report(this.#completeness.lossOf(gap, 'stopped'));
  }
}
