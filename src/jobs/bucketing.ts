import { BATCH_BYTES, BATCH_ROWS, BatchMeter } from '../dataset/batch-meter.js';
import { keyText } from '../dataset/keys.js';
import type { Batches } from '../dataset/plan.js';

/** How many batches' worth of rows may wait in all the buckets together. */
const MAX_WAITING_BATCHES = 10;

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
  const room = Math.min(count, MAX_WAITING_BATCHES);
  const meter = new BatchMeter(room * BATCH_ROWS, room * BATCH_BYTES);
  for await (const batch of batches) {
    for (const row of batch) {
      const bucket = count === 1 ? 0 : bucketOf(keyOf(row as never), count);
      if (!waiting.get(bucket)?.push(row)) waiting.set(bucket, [row]);
      if (!meter.isFullWith(row)) continue;
      yield* waiting;
      waiting.clear();
    }
  }
  yield* waiting;
}
