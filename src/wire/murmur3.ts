/**
 * MurmurHash3 x64_128 with GPUdb's seed. V8 compiles bigint steps to 64-bit instructions where each
 * result is cut to 64 bits and stays in one function. So functions pass their state through `words`.
 */
import { HIGH_HALF, LOW_HALF } from './int64.js';

/** The hash takes its input in blocks of this many bytes. */
const BLOCK = 16;
const SEED = 10n;

const H1 = 0;
const H2 = 1;
const words = new BigUint64Array(2);
const halves = new Int32Array(words.buffer);
const hash = new Int32Array(2);

function absorbFirstHalf(input: DataView, pos: number): void {
  const low = BigInt(input.getUint32(pos, true));
  const high = BigInt(input.getUint32(pos + 4, true));
  const k = BigInt.asUintN(64, (low | (high << 32n)) * 0x87c37b91114253d5n);
  words[H1]! ^= BigInt.asUintN(64, (k << 31n) | (k >> 33n)) * 0x4cf5ad432745937fn;
}

function absorbSecondHalf(input: DataView, pos: number): void {
  const low = BigInt(input.getUint32(pos + 8, true));
  const high = BigInt(input.getUint32(pos + 12, true));
  const k = BigInt.asUintN(64, (low | (high << 32n)) * 0x4cf5ad432745937fn);
  words[H2]! ^= BigInt.asUintN(64, (k << 33n) | (k >> 31n)) * 0x87c37b91114253d5n;
}

function absorbBlock(input: DataView, pos: number): void {
  absorbFirstHalf(input, pos);
  const h1 = words[H1]!;
  words[H1] = (((h1 << 27n) | (h1 >> 37n)) + words[H2]!) * 5n + 0x52dce729n;
  absorbSecondHalf(input, pos);
  const h2 = words[H2]!;
  words[H2] = (((h2 << 31n) | (h2 >> 33n)) + words[H1]) * 5n + 0x38495ab5n;
}

/** Mixes in the length, and leaves the first 64 bits of the hash in `H1`. */
function finish(length: number): void {
  const size = BigInt(length >>> 0);
  const second = words[H2]! ^ size;
  let h1 = BigInt.asUintN(64, (words[H1]! ^ size) + second);
  let h2 = BigInt.asUintN(64, second + h1);
  h1 = BigInt.asUintN(64, (h1 ^ (h1 >> 33n)) * 0xff51afd7ed558ccdn);
  h2 = BigInt.asUintN(64, (h2 ^ (h2 >> 33n)) * 0xff51afd7ed558ccdn);
  h1 = BigInt.asUintN(64, (h1 ^ (h1 >> 33n)) * 0xc4ceb9fe1a85ec53n);
  h2 = BigInt.asUintN(64, (h2 ^ (h2 >> 33n)) * 0xc4ceb9fe1a85ec53n);
  words[H1] = (h1 ^ (h1 >> 33n)) + (h2 ^ (h2 >> 33n));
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
  finish(length);
  hash[0] = halves[2 * H1 + LOW_HALF]!;
  hash[1] = halves[2 * H1 + HIGH_HALF]!;
  return hash;
}
