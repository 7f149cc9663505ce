import { RowSizer, scaledSum } from './row-size.js';

/** Below this growth, no row is looked at. */
const NOTICED_BYTES = 32 * 2 ** 20;
/** V8 collects garbage for every 64 MB of new buffers, so a round of this size sees it done. */
const ROUND_BYTES = 128 * 2 ** 20;
const SAMPLED_ROWS = 16;

/**
 * Estimates what an operation holds outside the heap. The process's figure includes the
 * application's own buffers, and the rows' figure includes those that the operation let go of,
 * so the lower of the two counts.
 */
export class BufferWatch {
  readonly #sizer = new RowSizer({ onlyOffHeap: true });
  #baseline = Infinity;
  #inRows = 0;
  #roundEnd = ROUND_BYTES;
  /** The process's lowest figure in this round, which has the least garbage in it. */
  #lowest = Infinity;
  #held = 0;

  /** `external` is what the whole process now has outside the heap. */
  heldAfter(batch: readonly unknown[], external: number): number {
    this.#baseline = Math.min(this.#baseline, external);
    this.#lowest = Math.min(this.#lowest, external);
    if (external - this.#baseline > NOTICED_BYTES)
      this.#inRows += scaledSum(batch, SAMPLED_ROWS, (row) => this.#sizer.bytesOf(row));
    if (this.#inRows >= this.#roundEnd) {
      this.#held = Math.min(this.#inRows, this.#lowest - this.#baseline);
      this.#roundEnd = this.#inRows + ROUND_BYTES;
      this.#lowest = Infinity;
    }
    return this.#held;
  }
}
