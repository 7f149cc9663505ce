import { once } from 'node:events';
import type { Block } from './block.js';
import type { Feed } from './feed.js';

export interface IntervalLimits {
  readonly intervalMs: number;
  /** An interval takes no more blocks once it holds this much. */
  readonly maxBytes: number;
  /** Ends the sequence early. */
  readonly signal: AbortSignal | undefined;
}

/** Groups a feed's blocks by the interval in which they arrive. */
export async function* byInterval(
  feed: Feed,
  { intervalMs, maxBytes, signal }: IntervalLimits,
): AsyncGenerator<Block[]> {
  for (let deadline = performance.now(); !feed.ended && !signal?.aborted;) {
    // After a slow consumer the rhythm starts anew, with whatever has piled up.
    deadline = Math.max(deadline + intervalMs, performance.now());
    const over = new AbortController();
    const timer = setTimeout(() => over.abort(), deadline - performance.now());
    signal?.addEventListener('abort', () => over.abort(), { signal: over.signal });

    const blocks: Block[] = [];
    try {
      for (let bytes = 0, block; (block = await feed.next(over.signal));) {
        blocks.push(block);
        bytes += block.records.bytes.length;
        if (bytes >= maxBytes && !over.signal.aborted) await once(over.signal, 'abort');
      }
    } catch (error) {
      if (blocks.length > 0) yield blocks;
      throw error;
    } finally {
      clearTimeout(timer);
      over.abort();
    }
    if (blocks.length > 0 || !feed.ended) yield blocks;
  }
}
