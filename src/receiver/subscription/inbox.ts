import type { Block } from '../shared/block.js';
import type { GapReason } from '../shared/receiver-options.js';

/** Stands where blocks may be missing. */
export interface GapMark {
  reason: GapReason;
  readonly since: Date;
  /** Set where the monitor outlived the gap, so the table cannot have been replaced in it. */
  keptMonitor?: boolean;
}

export type InboxItem = Block | GapMark;

export function isGap(item: InboxItem): item is GapMark {
  return 'reason' in item;
}

/** What a small block costs beyond its bytes. */
const BLOCK_OVERHEAD_BYTES = 512;

/** A bounded queue between the socket, which cannot wait, and the consumer, who may. */
export class Inbox {
  readonly #maxBytes: number;
  #incoming: InboxItem[] = [];
  /** In reverse order, so that taking one is a pop. */
  #outgoing: InboxItem[] = [];
  #bytes = 0;
  #held = false;
  #end: { error?: unknown } | undefined;
  #wake = (): void => {};

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** False if there is no room. An empty inbox takes a block of any size. */
  offer(block: Block): boolean {
    if (this.#bytes > 0 && this.#bytes + costOf(block) > this.#maxBytes) return false;
    if (!this.#end) this.#bytes += costOf(block);
    this.#push(block);
    return true;
  }

  /** Marks a gap and returns its mark, which is an earlier one if that is the newest item. */
  markGap(mark: GapMark): GapMark {
    const newest = this.#incoming.at(-1) ?? this.#outgoing[0];
    if (newest && isGap(newest)) return newest;
    this.#push(mark);
    return mark;
  }

  /** Marks a gap that the consumer reaches, like all that follows it, only after `release`. */
  hold(mark: GapMark): void {
    this.#outgoing = [...this.#incoming.reverse(), ...this.#outgoing];
    this.#incoming = [];
    this.#held = true;
    this.#push(mark);
  }

  /** The blocks that wait to be taken, in no particular order. */
  *blocks(): Generator<Block> {
    for (const items of [this.#outgoing, this.#incoming])
      for (const item of items) if (!isGap(item)) yield item;
  }

  release(): void {
    this.#held = false;
    this.#wake();
  }

  /** What is queued can still be taken. After that the inbox ends, with the error if one is given. */
  close(end: { error?: unknown }): void {
    // An error accounts only for the rows after it, so none may come from beyond an open gap.
    if (this.#held && 'error' in end) this.#incoming = [];
    this.#end ??= end;
    this.release();
  }

  /** The next item, or undefined at the end. */
  async take(): Promise<InboxItem | undefined> {
    while (this.#outgoing.length === 0) {
      if (this.#incoming.length > 0 && !this.#held) {
        [this.#outgoing, this.#incoming] = [this.#incoming.reverse(), []];
      } else if (!this.#end) await new Promise<void>((resolve) => (this.#wake = resolve));
      else if ('error' in this.#end) throw this.#end.error;
      else return undefined;
    }
    const item = this.#outgoing.pop()!;
    if (!isGap(item)) this.#bytes -= costOf(item);
    return item;
  }

  #push(item: InboxItem): void {
    if (!this.#end) this.#incoming.push(item);
    this.#wake();
  }
}

function costOf({ records }: Block): number {
  return records.bytes.length + BLOCK_OVERHEAD_BYTES;
}
