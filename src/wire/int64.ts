import { endianness } from 'node:os';

/**
 * Where the two halves of a 64-bit array's element lie in a 32-bit array over the same memory.
 * V8 moves a bigint through such arrays in one instruction, but calls out for a DataView.
 */
export const LOW_HALF = endianness() === 'LE' ? 0 : 1;
export const HIGH_HALF = 1 - LOW_HALF;
