import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { compress, uncompress } from 'snappyjs';
import { expect, test } from 'vitest';
import { compressSnappy } from '../../src/wire/snappy.js';
import { snappySamples } from '../support/snappy-samples.js';

const survives = (pieces) => uncompress(compressSnappy(pieces)).equals(Buffer.concat(pieces));

test('another decoder reads literals and copies of every size', () => {
  expect(snappySamples().filter((pieces) => !survives(pieces))).toEqual([]);
});

test('any pieces expand to their bytes, joined', () => {
  const run = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 300 }), fc.nat(3000))
    .map(([pattern, length]) => Buffer.alloc(length, pattern));
  const piece = fc.array(run, { maxLength: 60, size: 'max' }).map((runs) => Buffer.concat(runs));
  fc.assert(fc.property(fc.array(piece, { maxLength: 4 }), survives), { numRuns: 50 });
});

test('text shrinks further than with snappyjs, and noise hardly grows', () => {
  const text = Buffer.from(
    Array.from({ length: 20_000 }, (_, id) => `order ${id}, by post`).join(),
  );
  expect(compressSnappy([text]).length).toBeLessThan(compress(text).length);
  expect(compressSnappy([randomBytes(200_000)]).length).toBeLessThan(200_100);
});
