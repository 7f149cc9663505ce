import { createHash } from 'node:crypto';

const noise = (length) => createHash('shake128', { outputLength: length }).update('').digest();

/** Lists of pieces, with lengths and offsets on both sides of each of the format's limits. */
export function snappySamples() {
  const lengths = [1, 3, 4, 8, 9, 11, 12, 13, 60, 61, 64, 65, 67, 68, 127, 128, 256, 257];
  const sizes = [...lengths, 2047, 2048, 2049, 65_535, 65_536, 65_537, 140_000];
  const tail = Buffer.from('and so it ends');
  const repeats = sizes.flatMap((offset) =>
    lengths.map((length) => [Buffer.concat([Buffer.alloc(offset + length, noise(offset)), tail])]),
  );
  return [
    [],
    [Buffer.alloc(0)],
    ...sizes.flatMap((size) => [[noise(size)], [Buffer.alloc(size)]]),
    ...repeats,
    sizes.map((size) => Buffer.alloc(size + 1, 'abc').subarray(1)),
    Array.from({ length: 500 }, () => noise(1)),
  ];
}
