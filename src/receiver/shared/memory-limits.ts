// A cursor takes far more of the heap than of an encoded row, so cursors have limits of their own.
import { usableHeapBytes } from '../../dataset/heap-size.js';

/** What a cursor takes in a set or a map, beside its text. */
export const CURSOR_BYTES = 96;
/** A Map holds at most 2^24 entries. */
const MAX_CURSORS = 2 ** 24 - 2 ** 21;

/** How much of the heap one collection of cursors may take. */
export function maxCursorBytes(): number {
  return Math.min(usableHeapBytes() / 4, MAX_CURSORS * CURSOR_BYTES);
}
