import { expect, test } from 'vitest';
import { DStream } from '../../src/index.js';

const stream = DStream.fromBatches([[1, 2, 3], [], [4, 5]], { intervalMs: 60_000 });

test('transformations keep the intervals, empty ones too', async () => {
  const seen = [];
  await stream
    .filter((n) => n !== 2)
    .map((n) => n * 10)
    .flatMap((n) => [n, n + 1])
    .foreachRDD(async (dataset) => seen.push(await dataset.collect()));
  expect(seen).toEqual([[10, 11, 30, 31], [], [40, 41, 50, 51]]);
});

test('count and mapPartitions work per interval', async () => {
  expect(await stream.count().collect()).toEqual([3, 0, 2]);
  expect(await stream.mapPartitions((_, { index }) => [index]).collect()).toEqual([0, 0, 0]);
});

test('take crosses intervals, and stops an endless stream', async () => {
  function* endless() {
    for (let n = 0; ; n += 2) yield [n, n + 1];
  }
  expect(await DStream.fromBatches(endless()).take(3)).toEqual([0, 1, 2]);
});

test("an output's error ends the stream and reaches the caller", async () => {
  let calls = 0;
  await expect(
    stream.foreachRDD(() => Promise.reject(new Error(`call ${++calls}`))),
  ).rejects.toThrow('call 1');
  expect(calls).toBe(1);
});

test('refuses an interval that is not a positive whole number', () => {
  expect(() => DStream.fromBatches([], { intervalMs: 0 })).toThrow(/intervalMs must be/);
});
