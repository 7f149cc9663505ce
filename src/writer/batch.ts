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
  /** By position, for the rows that leave columns to their defaults. */
  readonly partialLayouts: (RecordLayout | undefined)[] = [];
  readonly #rows: (T | undefined)[] = [];
  readonly #indices: number[] = [];

  /** Notes the row that has just been encoded into `out`. */
  keep(row: T, index: number): void {
    this.#rows[this.count] = row;
    this.#indices[this.count++] = index;
  }

  /** Takes back the last `keep`, of a row that was not encoded after all. */
  dropLast(): void {
    this.#rows[--this.count] = undefined;
    if (this.partialLayouts.length > this.count) this.partialLayouts.length = this.count;
  }

  entry(position: number): Entry<T> {
    return { row: this.#rows[position]!, index: this.#indices[position]! };
  }

  get hasPartialRows(): boolean {
    return this.partialLayouts.length > 0;
  }

  /** Keeps the other rows beyond `clear`. They are seldom asked for, so entries are made late. */
  entriesExcept(positions: ReadonlySet<number>): () => Entry<T>[] {
    const rows = this.#rows.slice(0, this.count);
    const indices = this.#indices.slice(0, this.count);
    return () =>
      indices.flatMap((index, at) => (positions.has(at) ? [] : [{ row: rows[at]!, index }]));
  }

  /** All records, or those at the given positions, which are in ascending order. */
  records(positions?: readonly number[]): RecordList {
    const all = { count: this.count, bytes: this.out.written() };
    return positions ? pickRecords(all, positions) : all;
  }

  /** Lets go of the rows, and keeps the memory for the next ones. */
  clear(): void {
    this.#rows.fill(undefined, 0, this.count);
    this.count = this.out.pos = this.partialLayouts.length = 0;
  }
}
