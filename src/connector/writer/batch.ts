import type { ByteWriter } from '../../wire/byte-writer.js';
import { pickRecords, type RecordList } from '../../wire/record-list.js';
import type { Entry } from './ledger.js';

/** The rows of one insert request: encoded, and as given, in case they must be handed back. */
export class Batch<T> {
  readonly out: ByteWriter;
  readonly rows: T[] = [];
  readonly indices: number[] = [];
  /** The worker that it goes to. Undefined for the head node. */
  readonly url: string | undefined;
  lingerTimer: NodeJS.Timeout | undefined;

  constructor(out: ByteWriter, url: string | undefined) {
    this.out = out;
    this.url = url;
  }

  entry(position: number): Entry<T> {
    return { row: this.rows[position]!, index: this.indices[position]! };
  }

  /** All records, or those at the given positions, which are in ascending order. */
  records(positions?: readonly number[]): RecordList {
    const all = { count: this.rows.length, bytes: this.out.written() };
    return positions ? pickRecords(all, positions) : all;
  }
}
