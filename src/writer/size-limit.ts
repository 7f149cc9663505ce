import { sizeOfLength } from '../wire/byte-writer.js';
import { type RecordList, splitRecords } from '../wire/record-list.js';

/** How many bytes of records one request may hold, as learnt from HTTP 413. */
export class SizeLimit {
  #bytes = Infinity;

  /** A single record is always tried, since only the server knows its true limit. */
  allows({ count, bytes }: RecordList): boolean {
    return count === 1 || bytes.length <= this.#bytes;
  }

  noteRefused({ bytes }: RecordList): void {
    this.#bytes = Math.min(this.#bytes, Math.floor(bytes.length / 2));
  }

  /** The records' indices, in runs that are allowed. */
  split(records: RecordList): number[][] {
    const parts: number[][] = [];
    let room = 0;
    for (const [requestIndex, { length }] of splitRecords(records).entries()) {
      const size = sizeOfLength(length) + length;
      if (size > room) {
        parts.push([]);
        room = this.#bytes;
      }
      parts.at(-1)!.push(requestIndex);
      room -= size;
    }
    return parts;
  }
}
