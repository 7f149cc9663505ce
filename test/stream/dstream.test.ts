import { describe, expect, test, vi } from 'vitest';
import { Dataset, DStream } from '../../src/index.js';
import { intervalsOf } from '../support/clock.js';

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

test('refuses an interval that is not a positive whole number', () => {
  expect(() => DStream.fromBatches([], { intervalMs: 0 })).toThrow(/intervalMs must be/);
});

test('a union lasts as long as its longer side, even if that has slides', async () => {
  const slides = DStream.fromBatches([[6], [7]], { intervalMs: 30_000 }).window(60_000, 60_000);
  expect(await intervalsOf(stream.union(slides))).toEqual([[1, 2, 3, 6, 7], [], [4, 5]]);
  expect(() => stream.union(DStream.fromBatches([]))).toThrow(/equal, not 60000 and 1000 ms/);
});

test('a joined dataset is read once', async () => {
  const read = vi.fn(() => [[[1, 'odd']]]);
  const counts = stream.map((n) => [n % 2, 1]).reduceByKey((a, b) => a + b);
  const names = Dataset.fromSource({ plan: () => [0], read });
  expect(await intervalsOf(counts.join(names))).toEqual([[[1, [2, 'odd']]], [], [[1, [1, 'odd']]]]);
  expect(read).toHaveBeenCalledOnce();
  expect(await counts.leftOuterJoin(names).collect()).toContainEqual([0, [1, null]]);
});

test('transform takes any operation of a dataset, and must return one', async () => {
  expect(await stream.transform((rows) => rows.sortBy((n) => -n)).collect()).toEqual([
    3, 2, 1, 5, 4,
  ]);
  await expect(stream.transform((rows) => rows.collect()).collect()).rejects.toThrow(
    /must return a Dataset/,
  );
});

test('print shows the first rows of each interval', async () => {
  using log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await stream.print(2);
  expect(log.mock.calls.map(([text]) => text.split('\n').slice(1))).toEqual([
    ['1', '2', '...'],
    [],
    ['4', '5'],
  ]);
});

describe('outputs that start together', () => {
  const once = () => DStream.fromBatches([[1, 2], [3]].values());

  test('share one run, in which each function runs once per row', async () => {
    const double = vi.fn((n) => n * 2);
    const doubled = once().map(double);
    expect(
      await Promise.all([doubled.take(1), doubled.collect(), doubled.count().collect()]),
    ).toEqual([[2], [2, 4, 6], [2, 1]]);
    expect(double).toHaveBeenCalledTimes(3);
  });

  test.each([
    ['an output', (rows, fail) => rows.foreachRDD(fail)],
    ['a map', (rows, fail) => rows.map(fail).collect()],
    [
      'a state update',
      (rows, fail) =>
        rows
          .map((n) => [n, n])
          .updateStateByKey(fail)
          .collect(),
    ],
  ])('all get the error of %s', async (_name, start) => {
    const [rows, reason] = [once(), new Error('mine')];
    const fail = vi.fn(() => {
      throw reason;
    });
    const outcomes = await Promise.allSettled([rows.collect(), start(rows, fail)]);
    expect(outcomes).toEqual(Array(2).fill({ status: 'rejected', reason }));
    expect(fail).toHaveBeenCalledOnce();
  });

  test('are not joined by a later one, which would miss rows', async () => {
    const rows = once();
    const first = rows.collect();
    await Promise.resolve();
    await expect(rows.collect()).rejects.toThrow(/Start all outputs together/);
    expect(await first).toEqual([1, 2, 3]);
  });
});
