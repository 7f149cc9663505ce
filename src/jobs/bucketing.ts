import { BATCH_ROWS } from '../dataset/batching.js';
import { keyText } from '../dataset/keys.js';
import type { Batches } from '../dataset/plan.js';

/** How many rows may wait in all the buckets together. */
const MAX_WAITING_ROWS = 10 * BATCH_ROWS;

/** FNV-1a of the key's text, scaled from its high bits, which are the well mixed ones. */
function bucketOf(key: unknown, buckets: number): number {
  const text = keyText(key);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return Math.floor(((Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 0) / 2 ** 32) * buckets);
}

/** Sorts rows into batches for each bucket. Equal keys get the same bucket in every process. */
export async function* inBuckets(
  batches: Batches<unknown>,
  keyOf: (row: never) => unknown,
  count: number,
): AsyncGenerator<[bucket: number, rows: unknown[]]> {
  const waiting = new Map<number, unknown[]>();
  const limit = Math.min(count * BATCH_ROWS, MAX_WAITING_ROWS);
  let size = 0;
  for await (const batch of batches) {
    for (const row of batch) {
      const bucket = count === 1 ? 0 : bucketOf(keyOf(row as never), count);
      if (!waiting.get(bucket)?.push(row)) waiting.set(bucket, [row]);
    }
    if ((size += batch.length) < limit) continue;
    yield* waiting;
    waiting.clear();
    size = 0;
  }
  yield* waiting;
}
