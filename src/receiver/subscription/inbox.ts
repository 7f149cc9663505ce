import { type Block, sizeOf } from '../shared/block.js';
import type { GapMark } from '../shared/completeness.js';

export type InboxItem = Block | GapMark;

export function isGap(item: InboxItem): item is GapMark {
  return 'reason' in item;
}

/** A bounded queue between the socket, which cannot wait, and the consumer, who may. */
export class Inbox {
  readonly #maxBytes: number;
  readonly #maxRows: number;
  #incoming: InboxItem[] = [];
  /** In reverse order, so that taking one is a pop. */
  #outgoing: InboxItem[] = [];
  #bytes = 0;
  #rows = 0;
  #held = false;
  #end: { error?: unknown } | undefined;
  #wake = (): void => {};

  constructor(maxBytes: number, maxRows: number) {
    this.#maxBytes = maxBytes;
    this.#maxRows = maxRows;
  }

  /** False if there is no room. An empty inbox takes a block of any size. */
  offer(block: Block): boolean {
    const bytes = this.#bytes + sizeOf(block);
    const rows = this.#rows + block.records.count;
    if (this.#bytes > 0 && (bytes > this.#maxBytes || rows > this.#maxRows)) return false;
    if (!this.#end) [this.#bytes, this.#rows] = [bytes, rows];
    this.#push(block);
    return true;
  }

  markGap(mark: GapMark): void {
    this.#push(mark);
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
    if (isGap(item)) return item;
    this.#bytes -= sizeOf(item);
    this.#rows -= item.records.count;
    return item;
  }

  #push(item: InboxItem): void {
    if (!this.#end) this.#incoming.push(item);
    this.#wake();
  }
}
