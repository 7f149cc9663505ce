import { ByteWriter } from '../../wire/byte-writer.js';
import { pickRecords, type RecordList } from '../../wire/record-list.js';
import type { Entry } from './ledger.js';

const FIRST_BUFFER_BYTES = 64 * 1024;

/** The rows of one insert request: encoded, and as given, in case they must be handed back. */
export class Batch<T> {
  readonly out = new ByteWriter(FIRST_BUFFER_BYTES);
  count = 0;
  /** The worker that it goes to. Undefined for the head node. */
  url: string | undefined;
  lingerTimer: NodeJS.Timeout | undefined;
  readonly #rows: (T | undefined)[] = [];
  readonly #indices: number[] = [];

  /** Notes the row that has just been encoded into `out`. */
  keep(row: T, index: number): void {
    this.#rows[this.count] = row;
    this.#indices[this.count++] = index;
  }

  entry(position: number): Entry<T> {
    return { row: this.#rows[position]!, index: this.#indices[position]! };
  }

  /** All records, or those at the given positions, which are in ascending order. */
  records(positions?: readonly number[]): RecordList {
    const all = { count: this.count, bytes: this.out.written() };
    return positions ? pickRecords(all, positions) : all;
  }

  /** Lets go of the rows, and keeps the memory for the next ones. */
  clear(): void {
    this.#rows.fill(undefined, 0, this.count);
    this.count = this.out.pos = 0;
  }
}
