import { expect, test } from 'vitest';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { shardFunctionOf } from '../../src/wire/shard-key.js';
import { readVectors, valueOf } from '../support/vectors.js';

function shardOf(types, values) {
  const Key = defineRecord('Key', Object.fromEntries(types.map((type, i) => [`k${i}`, { type }])));
  return shardFunctionOf(columnsOf(Key))?.(Object.fromEntries(values.map((v, i) => [`k${i}`, v])));
}

test.each(readVectors('shards.jsonl'))('$key is in shard $shard', ({ key, shard }) => {
  const types = key.map(([type]) => type);
  expect(
    shardOf(
      types,
      key.map(([type, text]) => valueOf(type, text)),
    ),
  ).toBe(shard);
});

test.each([
  ['long', -1, -1n],
  ['long', 2 ** 40 + 5, 2n ** 40n + 5n],
  ['timestamp', 1577934245678, new Date(1577934245678)],
  ['date', '2020-1-2', '2020-01-02'],
  ['decimal(10,2)', '+1.5', '1.50'],
  ['uuid', '8758FF4D2D75C25D01EA06397C6A47A7', '8758ff4d-2d75-c25d-01ea-06397c6a47a7'],
])('two spellings of one %s share a shard', (type, one, other) => {
  expect(shardOf([type], [one])).toBe(shardOf([type], [other]));
  expect(shardOf([type], [one])).toBeGreaterThanOrEqual(0);
});

test.each([
  ['double', NaN],
  ['date', '9999-01-01'],
  ['date', '2023-02-30'],
  ['long', 'seven'],
])('a doubtful %s (%s) has no shard', (type, value) => {
  expect(shardOf([type], [value])).toBe(-1);
});

test('a bytes key cannot be hashed', () => {
  expect(shardOf(['bytes'], [new Uint8Array(1)])).toBeUndefined();
});
