import type { Block } from './block.js';

/** Stands where blocks may be missing. */
export const GAP = Symbol('gap');

/** What a small block costs beyond its bytes. */
const BLOCK_OVERHEAD_BYTES = 512;

/** A bounded queue between the socket, which cannot wait, and the consumer, who may. */
export class Inbox {
  readonly #maxBytes: number;
  #incoming: (Block | typeof GAP)[] = [];
  /** In reverse order, so that taking one is a pop. */
  #outgoing: (Block | typeof GAP)[] = [];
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

  /** False if the newest item is a gap already. */
  markGap(): boolean {
    if ((this.#incoming.at(-1) ?? this.#outgoing[0]) === GAP) return false;
    this.#push(GAP);
    return true;
  }

  /** Marks a gap that the consumer reaches, like all that follows it, only after `release`. */
  hold(): void {
    this.#outgoing = [...this.#incoming.reverse(), ...this.#outgoing];
    this.#incoming = [];
    this.#held = true;
    this.#push(GAP);
  }

  release(): void {
    this.#held = false;
    this.#wake();
  }

  /** What is queued can still be taken. After that the inbox ends, with the error if one is given. */
  close(end: { error?: unknown }): void {
    this.#end ??= end;
    this.release();
  }

  /** The next item, or undefined at the end. */
  async take(): Promise<Block | typeof GAP | undefined> {
    while (this.#outgoing.length === 0) {
      if (this.#incoming.length > 0 && !this.#held) {
        [this.#outgoing, this.#incoming] = [this.#incoming.reverse(), []];
      } else if (!this.#end) await new Promise<void>((resolve) => (this.#wake = resolve));
      else if ('error' in this.#end) throw this.#end.error;
      else return undefined;
    }
    const item = this.#outgoing.pop()!;
    if (item !== GAP) this.#bytes -= costOf(item);
    return item;
  }

  #push(item: Block | typeof GAP): void {
    if (!this.#end) this.#incoming.push(item);
    this.#wake();
  }
}

function costOf({ records }: Block): number {
  return records.bytes.length + BLOCK_OVERHEAD_BYTES;
}
