import { endianness } from 'node:os';

/**
 * Where the two halves of a 64-bit array's element lie in a 32-bit array over the same memory.
 * V8 moves a bigint through such arrays in one instruction, but calls out for a DataView.
 */
export const LOW_HALF = endianness() === 'LE' ? 0 : 1;
export const HIGH_HALF = 1 - LOW_HALF;

const wide = new BigInt64Array(1);
const halves = new Int32Array(wide.buffer);

/** A safe integer as a bigint. */
export function bigintOf(value: number): bigint {
  halves[LOW_HALF] = value;
  halves[HIGH_HALF] = Math.floor(value / 2 ** 32);
  return wide[0]!;
}
