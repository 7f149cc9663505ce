import { RowSizer } from './row-size.js';

export const BATCH_ROWS = 10_000;
export const BATCH_BYTES = 4 * 2 ** 20;

/** Narrow rows are measured once in this many to twice as many. */
const SAMPLE_GAP = 128;
/** Wider rows are measured about once in this many bytes. */
const SAMPLE_GAP_BYTES = 256 * 1024;

/** Tells when a batch has enough rows or enough bytes. Most rows cost it only a countdown. */
export class BatchMeter {
  readonly #maxRows: number;
  readonly #maxBytes: number;
  readonly #sizer = new RowSizer();
  /** The batch up to its last sample. */
  #rows = 0;
  #bytes = 0;
  /** The rows from the last sample to the next, and how many of them are still to come. */
  #gap = 1;
  #countdown = 1;
  /** It fades slowly, so that large rows among small ones keep the samples dense. */
  #largest = 0;
  #samples = 0;

  constructor(maxRows = BATCH_ROWS, maxBytes = BATCH_BYTES) {
    this.#maxRows = maxRows;
    this.#maxBytes = maxBytes;
  }

  /** Counts a row that has joined the batch. After `true`, the next row starts a new batch. */
  isFullWith(row: unknown): boolean {
    return --this.#countdown === 0 && this.#sample(row);
  }

  /** Starts a new batch, where the last one was handed on before it was full. */
  reset(): void {
    this.#rows = this.#bytes = 0;
    this.#gap = this.#countdown = Math.min(this.#countdown, this.#maxRows);
  }

  #sample(row: unknown): boolean {
    const size = this.#sizer.bytesOf(row);
    this.#rows += this.#gap;
    this.#bytes += size * this.#gap;
    this.#largest = Math.max(size, this.#largest * 0.99);
    const isFull = this.#rows >= this.#maxRows || this.#bytes >= this.#maxBytes;
    if (isFull) this.#rows = this.#bytes = 0;
    this.#gap = this.#countdown = Math.min(
      // A fixed gap could fall in step with a pattern in the rows.
      SAMPLE_GAP + ((this.#samples++ * 37) % SAMPLE_GAP),
      // The first rows are all measured, since nothing is known of them.
      Math.ceil(this.#samples ** 2 / 16),
      Math.ceil(SAMPLE_GAP_BYTES / this.#largest),
      this.#maxRows - this.#rows,
    );
    return isFull;
  }
}
