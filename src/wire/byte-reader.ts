import { GPUdbError } from '../errors.js';

/**
 * ASCII strings are sliced from a decoded window of the input, which spares a native call per
 * string. V8 keeps a slice's parent alive, so the window is small: a kept string pins this much.
 */
const WINDOW_BYTES = 1024;

/** The top bit of each byte. It says that a varint goes on, or that text is not ASCII. */
export const TOP_BITS = 0x80808080 | 0;

/** Text of up to four bytes is mostly a code that repeats, so the latest ones are kept. */
const CODE_BITS = 8;
const codeWords = new Int32Array(2 ** CODE_BITS);
const codeTexts = new Array<string>(2 ** CODE_BITS).fill('');

const wide = new DataView(new ArrayBuffer(8));

/** Buffer's decoders without the argument checks of `toString`, which cost more than short text. */
interface SlicingBuffer extends Buffer {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
}

/** Joins the 7-bit groups of four varint bytes. */
export function joinVarintBytes(word: number): number {
  return (
    (word & 0x7f) | ((word >> 1) & 0x3f80) | ((word >> 2) & 0x1fc000) | ((word >> 3) & 0xfe00000)
  );
}

/** The bits that are set in any of four words. */
function unionOf16(view: DataView, pos: number): number {
  return (
    view.getInt32(pos, true) |
    view.getInt32(pos + 4, true) |
    view.getInt32(pos + 8, true) |
    view.getInt32(pos + 12, true)
  );
}

/** Stores the long whose zigzag form has these two halves. */
function storeZigzag(target: DataView, offset: number, low: number, high: number): void {
  const sign = -(low & 1);
  target.setInt32(offset, ((low >>> 1) | (high << 31)) ^ sign, true);
  target.setInt32(offset + 4, (high >>> 1) ^ sign, true);
}

export function malformed(problem: string): GPUdbError {
  return new GPUdbError('PROTOCOL_ERROR', `Malformed Avro data: ${problem}.`);
}

/**
 * Reads Avro values from a buffer. Every length is checked against the bytes that remain before
 * anything is allocated. A number may read past the end: callers compare `pos` once per record.
 */
export class ByteReader {
  pos: number;
  readonly #bytes: SlicingBuffer;
  readonly view: DataView;
  readonly end: number;
  #window = '';
  #windowStart = 0;
  #windowEnd = 0;

  constructor(bytes: Buffer, pos = 0) {
    this.pos = pos;
    this.#bytes = bytes as SlicingBuffer;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = bytes.length;
  }

  get remaining(): number {
    return this.end - this.pos;
  }

  byte(): number {
    return this.#bytes[this.pos++]!;
  }

  int(): number {
    const byte = this.#bytes[this.pos++]!;
    return byte < 0x80 ? (byte >> 1) ^ -(byte & 1) : this.#longerInt(byte);
  }

  /**
   * The length before a record. One and two bytes take the same steps, because records of about 64
   * bytes would make a branch between them a coin toss.
   */
  recordLength(): number {
    const start = this.pos;
    if (start + 2 > this.end) return this.int();
    const pair = this.view.getUint16(start, true);
    const more = (pair >> 7) & 1;
    const isNegativeOrLonger = (pair & 1) | (more & (pair >> 15));
    if (isNegativeOrLonger) return this.int();
    this.pos = start + 1 + more;
    return ((pair & 0x7f) >> 1) | (((pair >> 8) << 6) & -more);
  }

  skipRecords(count: number): void {
    for (let left = count; left > 0; left--) this.skip(this.recordLength());
  }

  #longerInt(first: number): number {
    let zigzag = first & 0x7f;
    for (let shift = 7; shift < 35; shift += 7) {
      const byte = this.#bytes[this.pos++]!;
      zigzag |= (byte & 0x7f) << shift;
      if (byte < (shift === 28 ? 0x10 : 0x80)) return (zigzag >>> 1) ^ -(zigzag & 1);
    }
    throw malformed('an int is cut off or too long');
  }

  /** A long as a number. Past 2^53 it is rounded, so check it with `Number.isSafeInteger`. */
  long(): number {
    // Four bytes at a time, since a loop's exit is hard to predict.
    const start = this.pos;
    if (start + 8 > this.end) return this.#longByBytes();
    const first = this.view.getInt32(start, true);
    if ((first & TOP_BITS) !== TOP_BITS) {
      const zigzag = this.#lastWord(first, start);
      return (zigzag >> 1) ^ -(zigzag & 1);
    }
    const second = this.view.getInt32(start + 4, true);
    if ((second & TOP_BITS) === TOP_BITS) return this.#longByBytes();
    // The sign is kept apart: the zigzag form of a safe integer needs 54 bits.
    const magnitude = (joinVarintBytes(first) >> 1) + this.#lastWord(second, start + 4) * 2 ** 27;
    return first & 1 ? -magnitude - 1 : magnitude;
  }

  /** Takes the bytes of the word at `start` up to the one that ends a varint. */
  #lastWord(word: number, start: number): number {
    const ends = ~word & TOP_BITS;
    const mask = ends ^ (ends - 1);
    this.pos = start + 4 - (Math.clz32(mask) >> 3);
    return joinVarintBytes(word & mask);
  }

  #longByBytes(): number {
    this.#longIntoByBytes(wide, 0);
    return wide.getInt32(4, true) * 2 ** 32 + wide.getUint32(0, true);
  }

  bigLong(): bigint {
    this.longInto(wide, 0);
    return wide.getBigInt64(0, true);
  }

  /** Stores a long as 8 little-endian bytes, without making a BigInt. */
  longInto(target: DataView, offset: number): void {
    const start = this.pos;
    if (start + 8 > this.end) return this.#longIntoByBytes(target, offset);
    const first = this.view.getInt32(start, true);
    if ((first & TOP_BITS) !== TOP_BITS)
      return storeZigzag(target, offset, this.#lastWord(first, start), 0);
    const second = this.view.getInt32(start + 4, true);
    if ((second & TOP_BITS) === TOP_BITS) return this.#longIntoByBytes(target, offset);
    const upper = this.#lastWord(second, start + 4);
    storeZigzag(target, offset, joinVarintBytes(first) | (upper << 28), upper >> 4);
  }

  #longIntoByBytes(target: DataView, offset: number): void {
    const bytes = this.#bytes;
    let pos = this.pos;
    let low = 0;
    let high = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      byte = bytes[pos++]!;
      if (shift === 63 && byte > 1) throw malformed('a long is too long');
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
    }
    this.pos = pos;
    storeZigzag(target, offset, low, high);
  }

  float(): number {
    return this.view.getFloat32(this.skip(4), true);
  }

  double(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  /** Steps over `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.pos;
    if (length < 0 || length > this.end - start) throw malformed('a value runs past the end');
    this.pos = start + length;
    return start;
  }

  /** What has been read from `start` on. It shares the input's memory. */
  since(start: number): Buffer {
    if (this.pos > this.end) throw malformed('a value runs past the end');
    return this.#bytes.subarray(start, this.pos);
  }

  /** A bytes value that shares the input's memory. */
  bytes(): Buffer {
    return this.since(this.skip(this.int()));
  }

  string(): string {
    return this.text(this.skip(this.int()), this.pos);
  }

  /** The UTF-8 from `start` to before `end`. */
  text(start: number, end: number): string {
    if (end > this.end) throw malformed('a value runs past the end');
    return end - start <= 4 && end >= 4 && end > start
      ? this.#code(start, end)
      : this.#text(start, end);
  }

  #code(start: number, end: number): string {
    const length = end - start;
    const word = this.view.getInt32(end - 4, true) >> (32 - length * 8);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - CODE_BITS);
    if (codeWords[slot] === word && codeTexts[slot]!.length === length) return codeTexts[slot]!;
    const text = this.#text(start, end);
    if ((word & TOP_BITS) === 0) {
      codeWords[slot] = word;
      codeTexts[slot] = text;
    }
    return text;
  }

  #text(start: number, end: number): string {
    if (end - start > WINDOW_BYTES / 4 || !this.#isAscii(start, end)) {
      return this.#bytes.utf8Slice(start, end);
    }
    if (end > this.#windowEnd || start < this.#windowStart) {
      this.#windowStart = start;
      this.#windowEnd = Math.min(start + WINDOW_BYTES, this.end);
      this.#window = this.#bytes.latin1Slice(start, this.#windowEnd);
    }
    return this.#window.slice(start - this.#windowStart, end - this.#windowStart);
  }

  /** The last step may overlap the one before, which spares a loop over the odd bytes. */
  #isAscii(start: number, end: number): boolean {
    const { view } = this;
    let seen = 0;
    if (end - start >= 16) {
      seen = unionOf16(view, end - 16);
      for (let pos = start; pos < end - 16; pos += 16) seen |= unionOf16(view, pos);
    } else if (end - start >= 4) {
      seen = view.getInt32(end - 4, true);
      for (let pos = start; pos < end - 4; pos += 4) seen |= view.getInt32(pos, true);
    } else {
      for (let pos = start; pos < end; pos++) seen |= view.getUint8(pos);
    }
    return (seen & TOP_BITS) === 0;
  }

  /** The number of items in the next block of an array or map. 0 ends it. */
  blockCount(): number {
    let count = this.int();
    if (count < 0) {
      // A negative count is followed by the block's size in bytes.
      count = -count;
      this.long();
    }
    // Every item takes at least a byte.
    if (count > this.remaining) throw malformed('an array is longer than its message');
    return count;
  }
}
