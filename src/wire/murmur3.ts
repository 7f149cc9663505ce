/**
 * MurmurHash3 x64_128 with GPUdb's seed. Each 64-bit word is a low and a high 32-bit half in
 * `words`, because BigInt arithmetic would allocate at every step.
 */
const SEED = 10;
const words = new Int32Array(6);
const H1 = 0;
const H2 = 2;
const K = 4;

/** The high half of the product of two unsigned 32-bit numbers. */
function carryOf(a: number, b: number): number {
  const middle = (Math.imul(a >>> 16, b & 0xffff) + (Math.imul(a & 0xffff, b & 0xffff) >>> 16)) | 0;
  const other = (Math.imul(a & 0xffff, b >>> 16) + (middle & 0xffff)) | 0;
  return (Math.imul(a >>> 16, b >>> 16) + (middle >>> 16) + (other >>> 16)) | 0;
}

function multiply(word: number, high: number, low: number): void {
  const ownLow = words[word]!;
  words[word + 1] =
    carryOf(ownLow, low) + Math.imul(ownLow, high) + Math.imul(words[word + 1]!, low);
  words[word] = Math.imul(ownLow, low);
}

function add(word: number, high: number, low: number): void {
  const ownLow = words[word]!;
  const sum = (words[word] = (ownLow + low) | 0);
  // Without a branch, which would be a coin toss.
  const carry = ((ownLow & low) | ((ownLow | low) & ~sum)) >>> 31;
  words[word + 1] = words[word + 1]! + high + carry;
}

function addWord(word: number, other: number): void {
  add(word, words[other + 1]!, words[other]!);
}

function rotateLeft(word: number, bits: number): void {
  const swap = bits >> 5;
  const low = words[word + swap]!;
  const high = words[word + 1 - swap]!;
  words[word] = (low << bits) | (high >>> -bits);
  words[word + 1] = (high << bits) | (low >>> -bits);
}

/** Scrambles the 8 bytes at `start`, zero-filled past `end`, into H1 or H2. */
function absorb(word: number, bytes: Uint8Array, start: number, end: number): void {
  let low = 0;
  let high = 0;
  for (let pos = Math.min(start + 8, end) - 1; pos >= start; pos--) {
    high = (high << 8) | (low >>> 24);
    low = (low << 8) | bytes[pos]!;
  }
  words[K] = low;
  words[K + 1] = high;
  if (word === H1) {
    multiply(K, 0x87c37b91 | 0, 0x114253d5);
    rotateLeft(K, 31);
    multiply(K, 0x4cf5ad43, 0x2745937f);
  } else {
    multiply(K, 0x4cf5ad43, 0x2745937f);
    rotateLeft(K, 33);
    multiply(K, 0x87c37b91 | 0, 0x114253d5);
  }
  words[word]! ^= words[K];
  words[word + 1]! ^= words[K + 1]!;
}

function stir(word: number, other: number, bits: number, constant: number): void {
  rotateLeft(word, bits);
  addWord(word, other);
  multiply(word, 0, 5);
  add(word, 0, constant);
}

function avalanche(word: number): void {
  words[word]! ^= words[word + 1]! >>> 1;
  multiply(word, 0xff51afd7 | 0, 0xed558ccd | 0);
  words[word]! ^= words[word + 1]! >>> 1;
  multiply(word, 0xc4ceb9fe | 0, 0x1a85ec53);
  words[word]! ^= words[word + 1]! >>> 1;
}

/** The first 64 bits of the hash, as `[low, high]`. The next call overwrites them. */
export function murmur3(bytes: Uint8Array, length: number): Int32Array {
  words[H1] = words[H2] = SEED;
  words[H1 + 1] = words[H2 + 1] = 0;
  let pos = 0;
  for (; pos + 16 <= length; pos += 16) {
    absorb(H1, bytes, pos, length);
    stir(H1, H2, 27, 0x52dce729);
    absorb(H2, bytes, pos + 8, length);
    stir(H2, H1, 31, 0x38495ab5);
  }
  if (pos + 8 < length) absorb(H2, bytes, pos + 8, length);
  if (pos < length) absorb(H1, bytes, pos, length);

  words[H1] ^= length;
  words[H2] ^= length;
  addWord(H1, H2);
  addWord(H2, H1);
  avalanche(H1);
  avalanche(H2);
  addWord(H1, H2);
  return words;
}
