import type { ByteWriter } from '../../wire/byte-writer.js';
import type { Batch } from './batch.js';
import type { Batcher } from './batcher.js';
import type { RowShape } from './row-shape.js';

/** So many rows stay in the processor's cache between their hashing and their encoding. */
const MAX_ROUTED_RUN = 256;

/**
 * Encodes neighbouring rows of an array in one loop, which is faster than one by one. It takes only
 * good rows of one class. `Batcher.add` gets the others, so that both ways judge and explain alike.
 */
export class RowRuns<T> {
  readonly #batcher: Batcher<T>;
  /** It follows the last run's length, so that bad rows waste little hashing of later ones. */
  #routedRun = MAX_ROUTED_RUN;

  constructor(batcher: Batcher<T>) {
    this.#batcher = batcher;
  }

  /**
   * Takes rows from `start` on, at most until a batch is full, and returns how many. `index` is that
   * row's place in the write. It throws as `Batcher.add` would for that row, and for no other.
   */
  add(rows: readonly T[], start: number, index: number): number {
    const first = rows[start];
    if (typeof first !== 'object' || first === null) return 0;
    const batcher = this.#batcher;
    const shape = batcher.shapeOf(first);
    if (shape.partial || !shape.isOnlyShape) return 0;
    if (batcher.routesByKey) return this.#addRouted(shape, rows, start, index);

    const batch = batcher.batchOf(0);
    const limit = Math.min(start + batcher.roomIn(batch), rows.length);
    const end = shape.encoder.appendAll([batch.out], rows, start, limit);
    for (let at = start; at < end; at++) batch.keep(rows[at]!, index + at - start);
    batcher.sealIfFull(0);
    return end - start;
  }

  #addRouted(shape: RowShape, rows: readonly T[], start: number, index: number): number {
    const batcher = this.#batcher;
    const limit = Math.min(this.#routedRun, rows.length - start);
    const batches = new Array<Batch<T>>(limit);
    const outs = new Array<ByteWriter>(limit);
    const countByRank: number[] = [];
    let [routed, rank] = [0, 0];
    try {
      while (routed < limit) {
        const row = rows[start + routed];
        if (typeof row !== 'object' || row === null || batcher.shapeOf(row) !== shape) break;
        rank = batcher.rankOf(shape.shardOf!, row);
        const batch = (batches[routed] = batcher.batchOf(rank));
        outs[routed++] = batch.out;
        if ((countByRank[rank] = (countByRank[rank] ?? 0) + 1) === batcher.roomIn(batch)) break;
      }
    } catch (error) {
      // A later row meets its fault again in its turn.
      if (routed === 0) throw error;
    }
    const count = shape.encoder.appendAll(outs, rows, start, start + routed) - start;
    for (let at = 0; at < count; at++) batches[at]!.keep(rows[start + at]!, index + at);
    // Only the last row can have filled its batch.
    batcher.sealIfFull(rank);
    this.#routedRun = Math.min(2 * count + 1, MAX_ROUTED_RUN);
    return count;
  }
}
