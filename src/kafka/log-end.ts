import { open } from 'node:fs/promises';
import { throwIfAborted } from '../errors.js';
import type { OpenSegment } from './log-files.js';
import type { Topic } from './options.js';
import { readBatches } from './segment-file.js';

/** An entry of the broker's offset index is a relative offset and then a position. */
const ENTRY_BYTES = 8;

/** The offset after a segment's last whole batch. Undefined if the segment is damaged. */
export async function endOffsetOf(segment: OpenSegment, topic: Topic): Promise<number | undefined> {
  if (segment.next !== undefined) return segment.next;
  // The index is only a hint, which spares reading the whole file.
  for (const position of new Set([await lastIndexedPosition(segment), 0])) {
    try {
      let end = position === 0 ? segment.base : undefined;
      for await (const batches of readBatches(segment, topic, position))
        end = batches.at(-1)!.lastOffset + 1;
      if (end !== undefined) return end;
    } catch {
      // The read reports the damage, if it gets that far.
      throwIfAborted(topic.signal);
    }
  }
  return undefined;
}

async function lastIndexedPosition({ path }: OpenSegment): Promise<number> {
  try {
    await using index = await open(path.replace(/log$/, 'index'), 'r');
    const entry = Buffer.alloc(ENTRY_BYTES);
    let [low, high, last] = [0, Math.floor((await index.stat()).size / ENTRY_BYTES), 0];
    // The active segment's index ends in preallocated zeros.
    while (low < high) {
      const middle = (low + high) >>> 1;
      await index.read(entry, 0, ENTRY_BYTES, middle * ENTRY_BYTES);
      const position = entry.readUInt32BE(4);
      if (position === 0) high = middle;
      else [low, last] = [middle + 1, position];
    }
    return last;
  } catch {
    return 0;
  }
}
