import type { Batcher } from './batcher.js';
import type { RowShape } from './row-shape.js';

/** So many rows stay in the processor's cache between their hashing and their encoding. */
const MAX_ROUTED_RUN = 256;
/** A shorter run is not worth its start, so the rows after one go one by one for a while. */
const MIN_RUN = 8;
const ROWS_AFTER_SHORT_RUN = 64;

/**
 * Encodes neighbouring rows of an array in one loop, which is faster than one by one. It takes only
 * good rows of one class. `Batcher.add` gets the others, so that both ways judge and explain alike.
 */
export class RowRuns<T> {
  readonly #batcher: Batcher<T>;
  readonly #fail: (error: unknown) => void;
  #resumeAt = 0;

  /** `fail` hears of a getter that throws, or a class that does not fit. The run ends before it. */
  constructor(batcher: Batcher<T>, fail: (error: unknown) => void) {
    this.#batcher = batcher;
    this.#fail = fail;
  }

  /**
   * Takes rows from `start` on, at most until a batch is full, and returns how many. `index` is that
   * row's place in the write.
   */
  add(rows: readonly T[], start: number, index: number): number {
    const shape = index < this.#resumeAt ? undefined : this.#shapeOf(rows[start]);
    if (!shape?.isOnlyShape || shape.partial) return 0;
    const count = this.#batcher.routesByKey
      ? this.#addRouted(shape, rows, start, index)
      : this.#addToOneBatch(shape, rows, start, index);
    if (count < MIN_RUN) this.#resumeAt = index + ROWS_AFTER_SHORT_RUN;
    return count;
  }

  #shapeOf(row: unknown): RowShape | undefined {
    try {
      return typeof row === 'object' && row !== null ? this.#batcher.shapeOf(row) : undefined;
    } catch (error) {
      this.#fail(error);
      return undefined;
    }
  }

  #addToOneBatch({ encoder }: RowShape, rows: readonly T[], start: number, index: number): number {
    const batch = this.#batcher.batchOf(0);
    const limit = Math.min(start + this.#batcher.roomIn(batch), rows.length);
    const end = encoder.appendAll([batch.out], rows, start, limit, this.#fail);
    for (let at = start; at < end; at++) batch.keep(rows[at]!, index + at - start);
    this.#batcher.sealIfFull(0);
    return end - start;
  }

  #addRouted(shape: RowShape, rows: readonly T[], start: number, index: number): number {
    const ranks = this.#route(shape, rows, start);
    if (ranks.length === 0) return 0;
    const batcher = this.#batcher;
    const outs = ranks.map((rank) => batcher.batchOf(rank).out);
    const end = shape.encoder.appendAll(outs, rows, start, start + ranks.length, this.#fail);
    for (let at = 0; at < end - start; at++)
      batcher.batchOf(ranks[at]!).keep(rows[start + at]!, index + at);
    batcher.sealIfFull(ranks.at(-1)!);
    return end - start;
  }

  /** The ranks of the rows from `start` on. Only the last of those rows can fill its batch. */
  #route(shape: RowShape, rows: readonly T[], start: number): number[] {
    const batcher = this.#batcher;
    const end = Math.min(start + MAX_ROUTED_RUN, rows.length);
    const ranks: number[] = [];
    const roomByRank: number[] = [];
    try {
      for (let at = start; at < end && this.#shapeOf(rows[at]) === shape; at++) {
        const rank = batcher.rankOf(shape.shardOf!, rows[at] as object);
        ranks.push(rank);
        roomByRank[rank] ??= batcher.roomIn(batcher.batchOf(rank));
        if (--roomByRank[rank] === 0) break;
      }
    } catch (error) {
      this.#fail(error);
    }
    return ranks;
  }
}
