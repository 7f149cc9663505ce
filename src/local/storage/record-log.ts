import { ByteReader } from '../../wire/byte-reader.js';
import type { RecordList } from '../../wire/record-list.js';
import { resultTooLarge } from '../refusal.js';
import { copyBytes } from './record-bytes.js';

/** The records are copied once more into the reply, and a Buffer holds at most 4 GiB. */
const MAX_LIST_BYTES = 2 ** 31 - 1;

interface Segment {
  readonly firstId: number;
  readonly bytes: Buffer;
  /** Where each record starts, and then where the last one ends. */
  readonly offsets: Uint32Array;
  /** 1 for each record that has been released. */
  readonly gone: Uint8Array;
  live: number;
}

/**
 * The encoded form of a table's rows, by row id. DuckDB picks the ids for a page and the bytes
 * come from here, which spares a native call and an encoding per value.
 */
export class RecordLog {
  #segments: Segment[] = [];
  #nextId = 0;
  #size = 0;

  /** How many records it holds. */
  get size(): number {
    return this.#size;
  }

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
      this.#segments.push({
        firstId,
        bytes: Buffer.from(bytes),
        offsets,
        gone: new Uint8Array(count),
        live: count,
      });
    this.#size += count;
    this.#nextId += count;
    return firstId;
  }

  has(id: number): boolean {
    if (this.#segments.length === 0) return false;
    const { firstId, gone } = this.#segmentOf(id);
    return gone[id - firstId] === 0;
  }

  gather(ids: ArrayLike<number>): RecordList {
    const count = ids.length;
    const sources = new Array<Buffer>(count);
    const bounds = new Uint32Array(count * 2);
    let size = 0;
    let segment = this.#segments[0]!;
    // A pass of its own lets the processor wait for many scattered offsets at once.
    for (let index = 0; index < count; index++) {
      const id = ids[index]!;
      if (id < segment.firstId || id >= segment.firstId + segment.gone.length)
        segment = this.#segmentOf(id);
      const start = (bounds[index * 2] = segment.offsets[id - segment.firstId]!);
      size += (bounds[index * 2 + 1] = segment.offsets[id - segment.firstId + 1]!) - start;
      sources[index] = segment.bytes;
    }
    if (size > MAX_LIST_BYTES) throw resultTooLarge(MAX_LIST_BYTES);
    const bytes = Buffer.allocUnsafe(size);
    for (let index = 0, at = 0; index < count; index++)
      at = copyBytes(sources[index]!, bounds[index * 2]!, bounds[index * 2 + 1]!, bytes, at);
    return { count, bytes };
  }

  /** Forgets records. Their memory is freed once all that arrived with them are gone too. */
  release(ids: Iterable<number>): void {
    let emptied = false;
    for (const id of ids) {
      const segment = this.#segmentOf(id);
      segment.gone[id - segment.firstId] = 1;
      this.#size--;
      if (--segment.live === 0) emptied = true;
    }
    if (emptied) this.#segments = this.#segments.filter(({ live }) => live > 0);
  }

  /** Forgets every record from `firstId` on. */
  releaseFrom(firstId: number): void {
    while ((this.#segments.at(-1)?.firstId ?? -1) >= firstId)
      this.#size -= this.#segments.pop()!.live;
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
