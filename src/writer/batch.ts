import { ByteWriter } from '../wire/byte-writer.js';
import { pickRecords, type RecordList } from '../wire/record-list.js';
import type { Entry } from './ledger.js';
import type { RecordLayout } from './record-layout.js';

const FIRST_BUFFER_BYTES = 64 * 1024;

/** The rows of one insert request: encoded, and as given, in case they must be handed back. */
export class Batch<T> {
  readonly out = new ByteWriter(FIRST_BUFFER_BYTES);
  count = 0;
  /** The worker that it goes to. Undefined for the head node. */
  url: string | undefined;
  lingerTimer: NodeJS.Timeout | undefined;
  /** By batch index, for the rows that leave columns to their defaults. */
  readonly partialLayouts: (RecordLayout | undefined)[] = [];
  readonly #rows: (T | undefined)[] = [];
  readonly #inputIndices: number[] = [];

  /** Notes the row that has just been encoded into `out`. */
  keep(row: T, inputIndex: number): void {
    this.#rows[this.count] = row;
    this.#inputIndices[this.count++] = inputIndex;
  }

  /** Takes back the last `keep`, of a row that was not encoded after all. */
  dropLast(): void {
    this.#rows[--this.count] = undefined;
    if (this.partialLayouts.length > this.count) this.partialLayouts.length = this.count;
  }

  entry(batchIndex: number): Entry<T> {
    return { row: this.#rows[batchIndex]!, inputIndex: this.#inputIndices[batchIndex]! };
  }

  get hasPartialRows(): boolean {
    return this.partialLayouts.length > 0;
  }

  /** Keeps the other rows beyond `clear`. They are seldom asked for, so entries are made late. */
  entriesExcept(batchIndices: ReadonlySet<number>): () => Entry<T>[] {
    const rows = this.#rows.slice(0, this.count);
    const inputIndices = this.#inputIndices.slice(0, this.count);
    return () =>
      inputIndices.flatMap((inputIndex, at) =>
        batchIndices.has(at) ? [] : [{ row: rows[at]!, inputIndex }],
      );
  }

  /** All records, or those at the given indices, which are in ascending order. */
  records(batchIndices?: readonly number[]): RecordList {
    const all = { count: this.count, bytes: this.out.written() };
    return batchIndices ? pickRecords(all, batchIndices) : all;
  }

  /** Lets go of the rows, and keeps the memory for the next ones. */
  clear(): void {
    this.#rows.fill(undefined, 0, this.count);
    this.count = this.out.pos = this.partialLayouts.length = 0;
  }
}
