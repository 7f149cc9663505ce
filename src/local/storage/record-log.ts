import { ByteReader } from '../../wire/byte-reader.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import type { RecordList } from '../../wire/record-list.js';

interface Segment {
  readonly firstId: number;
  readonly bytes: Buffer;
  /** Where each record starts, and then where the last one ends. */
  readonly offsets: Uint32Array;
  live: number;
}

/**
 * The encoded form of a table's rows, by row id. DuckDB picks the ids for a page and the bytes
 * come from here, which spares a native call and an encoding per value.
 */
export class RecordLog {
  #segments: Segment[] = [];
  #nextId = 0;

  /** Ids only ever grow, and none is used twice. */
  get nextId(): number {
    return this.#nextId;
  }

  /** Gives the records consecutive ids, and returns the first. */
  append({ count, bytes }: RecordList): number {
    const firstId = this.#nextId;
    const offsets = new Uint32Array(count + 1);
    const input = new ByteReader(bytes);
    for (let index = 1; index <= count; index++) {
      input.skip(input.int());
      offsets[index] = input.pos;
    }
    // Copied, so that the spare room of the buffer they were written into is not kept.
    if (count > 0)
      this.#segments.push({ firstId, bytes: Buffer.from(bytes), offsets, live: count });
    this.#nextId += count;
    return firstId;
  }

  gather(ids: readonly number[]): RecordList {
    const out = new ByteWriter();
    for (let index = 0; index < ids.length;) {
      const { firstId, bytes, offsets } = this.#segmentOf(ids[index]!);
      const start = ids[index++]! - firstId;
      // Neighbours are copied in one piece.
      let end = start + 1;
      for (; end < offsets.length - 1 && ids[index] === firstId + end; index++) end++;
      out.raw(
        new Uint8Array(
          bytes.buffer,
          bytes.byteOffset + offsets[start]!,
          offsets[end]! - offsets[start]!,
        ),
      );
    }
    return { count: ids.length, bytes: out.written() };
  }

  /** Forgets records. Their memory is freed once all that arrived with them are gone too. */
  release(ids: readonly number[]): void {
    let emptied = false;
    for (const id of ids) if (--this.#segmentOf(id).live === 0) emptied = true;
    if (emptied) this.#segments = this.#segments.filter(({ live }) => live > 0);
  }

  /** Forgets every record from `firstId` on. */
  releaseFrom(firstId: number): void {
    while ((this.#segments.at(-1)?.firstId ?? -1) >= firstId) this.#segments.pop();
  }

  #segmentOf(id: number): Segment {
    let [low, high] = [0, this.#segments.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#segments[middle]!.firstId <= id) low = middle;
      else high = middle - 1;
    }
    return this.#segments[low]!;
  }
}
