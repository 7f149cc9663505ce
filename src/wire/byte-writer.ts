import { HIGH_HALF, LOW_HALF } from './int64.js';

/** The longest string that is copied in JavaScript. Past it, the native encoder is faster. */
export const SHORT_STRING = 36;
/** The most bytes that are moved in JavaScript, for the same reason. */
const SHORT_MOVE = 96;
/** The room that `putLong` needs. */
export const VARINT_ROOM = 12;
/** The top bit of each byte, which says that a varint goes on. */
const TOP_BITS = 0x80808080 | 0;

const wide = new BigInt64Array(1);
const halves = new Int32Array(wide.buffer);

// In a Unicode pattern a surrogate matches only where it has no partner.
const LONE_SURROGATE = /[\ud800-\udfff]/u;

/** The low 28 bits as four 7-bit groups, one to a byte. */
function spread(bits: number): number {
  return (
    (bits & 0x7f) | ((bits << 1) & 0x7f00) | ((bits << 2) & 0x7f0000) | ((bits << 3) & 0x7f000000)
  );
}

/**
 * Writes the long with these 32-bit halves, and returns where it ends. It writes four bytes at a
 * time, and so may scribble on up to three past the end.
 */
export function putLong(view: DataView, pos: number, lowHalf: number, highHalf: number): number {
  const sign = highHalf >> 31;
  let low = (lowHalf << 1) ^ sign;
  let high = ((highHalf << 1) | (lowHalf >>> 31)) ^ sign;
  while ((high | (low >>> 28)) !== 0) {
    view.setInt32(pos, spread(low) | TOP_BITS, true);
    pos += 4;
    low = (low >>> 28) | (high << 4);
    high = (high >>> 28) | 0;
  }
  const word = spread(low);
  const unused = Math.clz32(word | 1) >> 3;
  view.setInt32(pos, word | (0x808080 >> (unused * 8)), true);
  return pos + 4 - unused;
}

export function putBigLong(view: DataView, pos: number, value: bigint): number {
  wide[0] = value;
  return putLong(view, pos, halves[LOW_HALF]!, halves[HIGH_HALF]!);
}

/** Writes a short string and its length, and returns where it ends, or -1 if it is not ASCII. */
export function putAscii(view: DataView, pos: number, value: string): number {
  const { length } = value;
  let seen = 0;
  for (let index = 0; index < length; index++) {
    const code = value.charCodeAt(index);
    seen |= code;
    view.setUint8(pos + 1 + index, code);
  }
  view.setUint8(pos, length << 1);
  return seen < 0x80 ? pos + 1 + length : -1;
}

/** How many bytes Avro takes for a length or count. */
export function sizeOfLength(length: number): number {
  return length < 64 ? 1 : length < 8192 ? 2 : Math.ceil((33 - Math.clz32(length)) / 7);
}

/** Writes Avro values into a buffer that grows as needed. Rewind `pos` to use it again. */
export class ByteWriter {
  pos = 0;
  #bytes: Buffer;
  #view: DataView;
  #capacity: number;

  constructor(capacity = 1024) {
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
    this.#view = new DataView(this.#bytes.buffer);
    this.#capacity = capacity;
  }

  get capacity(): number {
    return this.#capacity;
  }

  /** What has been written from `start` on. It shares the writer's memory. */
  written(start = 0, end = this.pos): Buffer {
    return this.#bytes.subarray(start, end);
  }

  /** Makes room for `length` bytes at `pos`. The view holds until the next call that writes. */
  room(length: number): DataView {
    this.#reserve(length);
    return this.#view;
  }

  #reserve(length: number): void {
    if (this.pos + length > this.#capacity) this.#grow(length);
  }

  #grow(length: number): void {
    this.#capacity = Math.max(this.#capacity * 2, this.pos + length);
    const bytes = Buffer.allocUnsafeSlow(this.#capacity);
    this.#bytes.copy(bytes);
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#bytes[this.pos++] = value;
  }

  int(value: number): void {
    const zigzag = (value << 1) ^ (value >> 31);
    if (zigzag >>> 7 === 0) this.byte(zigzag);
    else this.#long(value, value >> 31);
  }

  /** A long from a safe integer. */
  long(value: number): void {
    this.#long(value | 0, Math.floor(value / 2 ** 32) | 0);
  }

  bigLong(value: bigint): void {
    this.pos = putBigLong(this.room(VARINT_ROOM), this.pos, value);
  }

  #long(low: number, high: number): void {
    this.pos = putLong(this.room(VARINT_ROOM), this.pos, low, high);
  }

  float(value: number): void {
    this.#reserve(4);
    this.#view.setFloat32(this.pos, value, true);
    this.pos += 4;
  }

  double(value: number): void {
    this.#reserve(8);
    this.#view.setFloat64(this.pos, value, true);
    this.pos += 8;
  }

  /** Bytes without a length. */
  raw(value: Uint8Array): void {
    this.#reserve(value.length);
    this.#bytes.set(value, this.pos);
    this.pos += value.length;
  }

  bytes(value: Uint8Array): void {
    this.int(value.length);
    this.raw(value);
  }

  /**
   * Returns the string's size in UTF-8. A lone surrogate has no UTF-8 form and would be stored as
   * U+FFFD, so such a string is not written and its size is Infinity.
   */
  string(value: string): number {
    const { length } = value;
    if (length > SHORT_STRING) return this.#nativeString(value);
    const end = putAscii(this.room(1 + length), this.pos, value);
    if (end < 0) return this.#shortUnicode(value);
    this.pos = end;
    return length;
  }

  #shortUnicode(value: string): number {
    this.#reserve(1 + value.length * 3);
    const bytes = this.#bytes;
    const start = this.pos + 1;
    let pos = start;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code < 0x80) {
        bytes[pos++] = code;
        continue;
      }
      if ((code & 0xf800) === 0xd800) return this.#nativeString(value);
      if (code < 0x800) bytes[pos++] = 0xc0 | (code >> 6);
      else {
        bytes[pos++] = 0xe0 | (code >> 12);
        bytes[pos++] = 0x80 | ((code >> 6) & 0x3f);
      }
      bytes[pos++] = 0x80 | (code & 0x3f);
    }
    this.pos = pos;
    return this.endSized(start, 1);
  }

  #nativeString(value: string): number {
    const guess = sizeOfLength(value.length);
    this.#reserve(guess + value.length * 3);
    const start = this.pos + guess;
    const size = this.#bytes.write(value, start);
    if (size !== value.length && LONE_SURROGATE.test(value)) return Infinity;
    this.pos = start + size;
    return this.endSized(start, guess);
  }

  /** Leaves `guess` bytes for the length of what follows, and returns where that starts. */
  beginSized(guess: number): number {
    this.#reserve(guess);
    return (this.pos += guess);
  }

  /** Fills in and returns the length, moving the content if the guess was wrong. */
  endSized(start: number, guess: number): number {
    const length = this.pos - start;
    const shift = sizeOfLength(length) - guess;
    if (shift !== 0) this.#move(start, shift);
    let pos = start - guess;
    let zigzag = length << 1;
    for (; zigzag >>> 7 !== 0; zigzag >>>= 7) this.#bytes[pos++] = zigzag | 0x80;
    this.#bytes[pos] = zigzag;
    this.pos = pos + 1 + length;
    return length;
  }

  /** Moves what was written from `start` on. It may scribble on up to three bytes past the end. */
  #move(start: number, shift: number): void {
    this.#reserve(Math.max(shift, 0) + 3);
    const view = this.#view;
    const end = this.pos;
    if (end - start > SHORT_MOVE) this.#bytes.copyWithin(start + shift, start, end);
    else if (shift < 0) {
      for (let pos = start; pos < end; pos += 4)
        view.setInt32(pos + shift, view.getInt32(pos, true), true);
    } else {
      for (let pos = start + ((end - start - 1) & ~3); pos >= start; pos -= 4)
        view.setInt32(pos + shift, view.getInt32(pos, true), true);
    }
  }
}
