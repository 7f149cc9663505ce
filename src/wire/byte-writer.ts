/** The longest string that is copied in JavaScript. Past it, the native encoder is faster. */
const SHORT_STRING = 63;
const MAX_VARINT_BYTES = 10;

const wide = new DataView(new ArrayBuffer(8));

// In a Unicode pattern a surrogate matches only where it has no partner.
const LONE_SURROGATE = /[\ud800-\udfff]/u;

/** How many bytes Avro takes for a length or count. */
export function sizeOfLength(length: number): number {
  return length < 64 ? 1 : Math.ceil((33 - Math.clz32(length)) / 7);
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

  /** What has been written from `start` on. It shares the writer's memory. */
  written(start = 0, end = this.pos): Buffer {
    return this.#bytes.subarray(start, end);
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
    this.#varint((value << 1) ^ (value >> 31), 0);
  }

  /** A long from a safe integer. */
  long(value: number): void {
    this.#zigzag(value | 0, Math.floor(value / 2 ** 32) | 0);
  }

  bigLong(value: bigint): void {
    wide.setBigInt64(0, value, true);
    this.#zigzag(wide.getInt32(0, true), wide.getInt32(4, true));
  }

  #zigzag(low: number, high: number): void {
    const sign = high >> 31;
    this.#varint((low << 1) ^ sign, ((high << 1) | (low >>> 31)) ^ sign);
  }

  #varint(low: number, high: number): void {
    this.#reserve(MAX_VARINT_BYTES);
    const bytes = this.#bytes;
    let pos = this.pos;
    while (high !== 0 || (low & ~0x7f) !== 0) {
      bytes[pos++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
      high = (high >>> 7) | 0;
    }
    bytes[pos] = low;
    this.pos = pos + 1;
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
    const length = value.length;
    if (length > SHORT_STRING) return this.#utf8(value);
    this.#reserve(length + 1);
    const bytes = this.#bytes;
    const start = this.pos + 1;
    for (let index = 0; index < length; index++) {
      const code = value.charCodeAt(index);
      if (code > 0x7f) return this.#utf8(value);
      bytes[start + index] = code;
    }
    bytes[start - 1] = length << 1;
    this.pos = start + length;
    return length;
  }

  #utf8(value: string): number {
    if (LONE_SURROGATE.test(value)) return Infinity;
    const guess = sizeOfLength(value.length);
    this.#reserve(guess + value.length * 3);
    const start = this.beginSized(guess);
    this.pos += this.#bytes.write(value, start);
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
    if (shift !== 0) {
      this.#reserve(shift);
      this.#bytes.copyWithin(start + shift, start, this.pos);
    }
    this.pos = start - guess;
    this.int(length);
    this.pos += length;
    return length;
  }
}
