import type { Client } from '../../client/client.js';
import { abortError, GPUdbError, hasCode, throwIfAborted } from '../../errors.js';
import type { Block } from './block.js';
import { CatchUp } from './catch-up.js';
import type { SavedCursors } from './cursor-memory.js';
import { GAP } from './inbox.js';
import { LiveStream } from './live-stream.js';
import type { Cursor, SettledOptions } from './receiver-options.js';

/** A table's inserts as one sequence of blocks: live ones, with fills from the table in the gaps. */
export class Feed implements AsyncDisposable {
  /** The cursor after which the feed begins. Known once it has started. */
  origin: Cursor | undefined;
  /** Whether `next` has come to the end. */
  ended = false;
  /** Whether the start has succeeded. */
  hasBegun = false;
  /** Whether `next` has been called. */
  isUsed = false;
  readonly options: SettledOptions;
  readonly #live: LiveStream;
  readonly #catchUp: CatchUp | undefined;
  readonly #blocks = this.#generate();
  /** Kept when a wait is cut short, so that the block that it brings is not lost. */
  #pending: Promise<Block | undefined> | undefined;
  #putBack: Block[] = [];
  #startsWithFill: boolean;
  #starting: Promise<void> | undefined;
  #lease: { startedFeed: boolean } | undefined;

  constructor(client: Client, options: SettledOptions) {
    const { cursorColumn } = options;
    this.options = options;
    this.#startsWithFill = options.from !== 'now';
    this.#live = new LiveStream(client, options);
    this.#catchUp =
      cursorColumn === undefined ? undefined : new CatchUp(client, options, cursorColumn);
  }

  /** Claims the feed for one consumer, who disposes of it, and starts it if nobody has. */
  async lease(): Promise<this> {
    if (this.#lease) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'A receiver feeds one consumer at a time. Create one for each.',
      );
    }
    this.#lease = { startedFeed: this.#starting === undefined };
    // A failure to start reaches the consumer through the inbox.
    await this.start().catch(() => {});
    return this;
  }

  /** Ends the lease, and stops the feed if the lease started it. */
  async [Symbol.asyncDispose](): Promise<void> {
    const lease = this.#lease;
    this.#lease = undefined;
    if (lease?.startedFeed) await this.stop();
  }

  start(): Promise<void> {
    if (this.#live.signal.aborted) {
      return Promise.reject(
        new GPUdbError('CLOSED', 'The receiver has stopped. Create a new one.'),
      );
    }
    return (this.#starting ??= this.#start());
  }

  async #start(): Promise<void> {
    const live = this.#live;
    const { signal } = this.options;
    signal?.addEventListener('abort', () => live.fail(abortError(signal)), { signal: live.signal });
    try {
      throwIfAborted(signal);
      await live.start();
      this.origin = await this.#catchUp?.begin(live.layout.table, live.signal);
      this.hasBegun = true;
    } catch (error) {
      live.fail(error);
      await live.stop();
      throw error;
    }
  }

  /** Goes on from a checkpoint. It must come after the start, and before the first `next`. */
  resume(saved: SavedCursors | undefined, savedAt: Date): void {
    this.#live.report('restart', savedAt);
    if (!saved || !this.#catchUp) return;
    this.#catchUp.resume(saved);
    this.origin = saved.floor;
    this.#startsWithFill = true;
  }

  stop(): Promise<void> {
    return this.#live.stop();
  }

  /** The next non-empty block. Undefined at the end, or if `interrupt` fires first. */
  async next(interrupt?: AbortSignal): Promise<Block | undefined> {
    if (interrupt?.aborted) return undefined;
    this.isUsed = true;
    if (this.#putBack.length > 0) return this.#putBack.shift();
    const pending = (this.#pending ??= this.#blocks.next().then(({ value }) => value));
    let onInterrupt = (): void => {};
    const interrupted = new Promise<'interrupted'>(
      (resolve) => (onInterrupt = () => resolve('interrupted')),
    );
    interrupt?.addEventListener('abort', onInterrupt);
    try {
      const block = await Promise.race([pending, interrupted]);
      if (block === 'interrupted') return undefined;
      this.#pending = undefined;
      this.ended = block === undefined;
      return block;
    } finally {
      interrupt?.removeEventListener('abort', onInterrupt);
    }
  }

  /** Makes these the next blocks. For a consumer that leaves without having dealt with them. */
  putBack(blocks: Block[]): void {
    this.#putBack = blocks.concat(this.#putBack);
    this.ended &&= blocks.length === 0;
  }

  async *#generate(): AsyncGenerator<Block, undefined> {
    const live = this.#live;
    try {
      for await (const block of this.#merge()) if (block.records.count > 0) yield block;
    } catch (error) {
      if (!hasCode(error, 'ABORTED') || !live.signal.aborted) throw error;
      // A fill was cut short. What is queued behind its gap must not be delivered without it.
      while ((await live.inbox.take()) !== undefined);
    } finally {
      await live.stop();
    }
  }

  async *#merge(): AsyncGenerator<Block> {
    const { inbox, signal } = this.#live;
    const catchUp = this.#catchUp;
    if (catchUp && this.#startsWithFill) yield* catchUp.fill(signal);
    for (let item; (item = await inbox.take()) !== undefined;) {
      if (item !== GAP) yield catchUp?.admit(item) ?? item;
      else if (catchUp) yield* catchUp.fill(signal);
    }
  }
}
