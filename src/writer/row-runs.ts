import type { Batcher, Run } from './batcher.js';
import type { RowShape } from './row-shape.js';

/** A shorter run is not worth its start, so the rows after one go one by one for a while. */
const MIN_RUN = 8;
const ROWS_AFTER_SHORT_RUN = 64;

/** Finds the runs in arrays of rows: neighbours of one class that give every column. */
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
   * Takes rows from `start` on, at most until a batch is full, and returns how many. `inputIndex`
   * is that row's number in the write.
   */
  add(rows: readonly T[], start: number, inputIndex: number): number {
    const shape = inputIndex < this.#resumeAt ? undefined : this.#shapeOf(rows[start]);
    if (!shape?.isOnlyShape || shape.partial) return 0;
    const { encoder, shardOf } = shape;
    const run: Run<T> = {
      length: rows.length,
      shardAt: (position) => shardOf!(rows[position] as object),
      append: (to, from, end) => encoder.appendAll(to, rows, from, end, this.#fail),
      keep: (batch, position) => batch.keep(rows[position]!, inputIndex + position - start),
    };
    const count = this.#batcher.addRun(run, start);
    if (count < MIN_RUN) this.#resumeAt = inputIndex + ROWS_AFTER_SHORT_RUN;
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
}
