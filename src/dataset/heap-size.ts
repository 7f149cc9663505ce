import { getHeapStatistics } from 'node:v8';

/** Counted in the heap's limit, but of no use to what stays. */
const YOUNG_GENERATION_BYTES = 48 * 2 ** 20;

/** How much of the heap can hold lasting data. */
export function usableHeapBytes(limit = getHeapStatistics().heap_size_limit): number {
  return Math.max(limit - YOUNG_GENERATION_BYTES, limit / 4);
}
