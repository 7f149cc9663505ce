/**
 * MurmurHash3 x64_128 with GPUdb's seed. Every step reads from `words` and stores into it, and so
 * V8 compiles it to 64-bit instructions. A bigint in a variable or an argument may be allocated.
 */
import { HIGH_HALF, LOW_HALF } from './int64.js';

/** The hash takes its input in blocks of this many bytes. */
const BLOCK = 16;
const SEED = 10n;

const H1 = 0;
const H2 = 1;
const K = 2;
const C1 = 3;
const C2 = 4;
const MIX1 = 5;
const MIX2 = 6;
const words = BigUint64Array.of(
  ...[0n, 0n, 0n],
  ...[0x87c37b91114253d5n, 0x4cf5ad432745937fn],
  ...[0xff51afd7ed558ccdn, 0xc4ceb9fe1a85ec53n],
);
const halves = new Int32Array(words.buffer);
const hash = new Int32Array(2);

function setWord(word: number, low: number, high: number): void {
  halves[2 * word + LOW_HALF] = low;
  halves[2 * word + HIGH_HALF] = high;
}

function absorbFirstHalf(input: DataView, pos: number): void {
  setWord(K, input.getInt32(pos, true), input.getInt32(pos + 4, true));
  words[K]! *= words[C1]!;
  words[K] = (words[K]! << 31n) | (words[K]! >> 33n);
  words[H1]! ^= words[K] * words[C2]!;
}

function absorbSecondHalf(input: DataView, pos: number): void {
  setWord(K, input.getInt32(pos + 8, true), input.getInt32(pos + 12, true));
  words[K]! *= words[C2]!;
  words[K] = (words[K]! << 33n) | (words[K]! >> 31n);
  words[H2]! ^= words[K] * words[C1]!;
}

function absorbBlock(input: DataView, pos: number): void {
  absorbFirstHalf(input, pos);
  words[H1] = (words[H1]! << 27n) | (words[H1]! >> 37n);
  words[H1] = (words[H1] + words[H2]!) * 5n + 0x52dce729n;
  absorbSecondHalf(input, pos);
  words[H2] = (words[H2]! << 31n) | (words[H2]! >> 33n);
  words[H2] = (words[H2] + words[H1]) * 5n + 0x38495ab5n;
}

function avalanche(word: number): void {
  words[word]! ^= words[word]! >> 33n;
  words[word]! *= words[MIX1]!;
  words[word]! ^= words[word]! >> 33n;
  words[word]! *= words[MIX2]!;
  words[word]! ^= words[word]! >> 33n;
}

/** The room that an input of this length needs: whole blocks. */
export function paddedLength(length: number): number {
  return Math.ceil(length / BLOCK) * BLOCK;
}

/**
 * The first 64 bits of the hash, as `[low, high]`. The next call overwrites them. `input` must hold
 * zeros from `length` to `paddedLength(length)`.
 */
export function murmur3(input: DataView, length: number): Int32Array {
  words[H1] = words[H2] = SEED;
  let pos = 0;
  for (; pos + BLOCK <= length; pos += BLOCK) absorbBlock(input, pos);
  if (pos + 8 < length) absorbSecondHalf(input, pos);
  if (pos < length) absorbFirstHalf(input, pos);

  setWord(K, length, 0);
  words[H1] ^= words[K]!;
  words[H2] ^= words[K]!;
  words[H1] += words[H2];
  words[H2] += words[H1];
  avalanche(H1);
  avalanche(H2);
  words[H1] += words[H2];
  hash[0] = halves[2 * H1 + LOW_HALF]!;
  hash[1] = halves[2 * H1 + HIGH_HALF]!;
  return hash;
}
