import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { GPUdbError } from '../errors.js';
import { concat } from './batching.js';
import type { Batches } from './plan.js';

/** Counted in the heap's limit, but of no use to what stays. */
const YOUNG_GENERATION_BYTES = 48 * 2 ** 20;
/** V8 aborts on an array a third longer. */
const MAX_ROWS = 100_000_000;

let collectGarbage: (() => void) | undefined;

/** Throws if live data fills half the heap, or if `rowCount` would not fit in an array. */
export function checkMemory(operation: string, rowCount = 0): void {
  const { heap_size_limit, used_heap_size } = getHeapStatistics();
  const limit = Math.max(heap_size_limit - YOUNG_GENERATION_BYTES, heap_size_limit / 4) / 2;
  // The margin keeps forced collections rare.
  const full = used_heap_size > limit * 1.25 && liveBytes() > limit;
  if (!full && rowCount <= MAX_ROWS) return;
  const reached = full ? `half the heap (${Math.round(limit / 2 ** 20)} MiB)` : `${MAX_ROWS} rows`;
  throw new GPUdbError(
    'LIMIT_EXCEEDED',
    `${operation} holds its data in memory, and has reached the limit of ${reached}. ` +
      'Filter or reduce first, use SQL, or raise --max-old-space-size.',
  );
}

/** The heap's size counts garbage too, which must not fail an operation. */
function liveBytes(): number {
  if (!collectGarbage) {
    setFlagsFromString('--expose-gc');
    collectGarbage = runInNewContext('gc') as () => void;
  }
  collectGarbage();
  return getHeapStatistics().used_heap_size;
}

/** Hands each batch to `take`, which keeps some of it. */
export async function absorb<T>(
  operation: string,
  batches: Batches<T>,
  take: (batch: readonly T[]) => number | void,
): Promise<void> {
  for await (const batch of batches) checkMemory(operation, take(batch) ?? 0);
}

export async function gatherBatches<T>(
  operation: string,
  batches: Batches<T>,
): Promise<(readonly T[])[]> {
  const gathered: (readonly T[])[] = [];
  await absorb(operation, batches, (batch) => void gathered.push(batch));
  return gathered;
}

/** Joins batches that are in memory already. */
export function joinBatches<T>(operation: string, batches: readonly (readonly T[])[]): T[] {
  checkMemory(
    operation,
    batches.reduce((count, batch) => count + batch.length, 0),
  );
  return concat(batches);
}

export async function gather<T>(operation: string, batches: Batches<T>): Promise<T[]> {
  return joinBatches(operation, await gatherBatches(operation, batches));
}
