import { setImmediate as tick } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Dataset } from '../../src/index.js';

const numbers = (count) => Array.from({ length: count }, (_, index) => index);

/** Partitions of `pages` one-row batches, with a log of what the dataset asks of it. */
function spySource({ partitions = 4, pages = 3, concurrency = 2, failAt, signal } = {}) {
  const log = { plans: 0, pages: 0, open: 0, peak: 0, started: [], openAtRelease: [] };
  const dataset = Dataset.fromSource({
    concurrency,
    signal,
    plan: () => (log.plans++, numbers(partitions)),
    describe: (partition) => `part ${partition}`,
    release: () => void log.openAtRelease.push(log.open),
    async *read(partition) {
      log.started.push(partition);
      log.peak = Math.max(log.peak, ++log.open);
      try {
        for (let page = 0; page < pages; page++) {
          await tick();
          if (++log.pages === failAt) throw new Error('page failed');
          yield [partition * pages + page];
        }
      } finally {
        log.open--;
      }
    },
  });
  return { dataset, log };
}

describe('Dataset', () => {
  test('chains transformations, in order', async () => {
    const result = Dataset.from(numbers(10), 3)
      .filter((n) => n % 2)
      .map((n) => n * 10)
      .flatMap((n) => new Set([n, -n]));
    expect(await result.collect()).toEqual([10, -10, 30, -30, 50, -50, 70, -70, 90, -90]);
    expect(await result.count()).toBe(10);
    expect(await result.take(3)).toEqual([10, -10, 30]);
    expect(await result.take(99)).toHaveLength(10);
    expect(await result.take(0)).toEqual([]);
  });

  test('passes a function the row alone', async () => {
    expect(await Dataset.from(['10', '10', '10']).map(parseInt).collect()).toEqual([10, 10, 10]);
  });

  test('handles no rows, and more partitions than rows', async () => {
    expect(await Dataset.from([], 3).collect()).toEqual([]);
    expect(await Dataset.from([undefined], 8).collect()).toEqual([undefined]);
  });

  test('is lazy, and plans anew for each action', async () => {
    const { dataset, log } = spySource();
    const mapped = dataset.map((n) => n);
    expect(log.plans).toBe(0);
    expect(await mapped.collect()).toEqual(numbers(12));
    expect(await mapped.count()).toBe(12);
    expect(log).toMatchObject({ plans: 2, peak: 2, openAtRelease: [0, 0] });
  });

  test('gives mapPartitions each partition as a stream, and closes what it leaves unread', async () => {
    const { dataset, log } = spySource({ partitions: 2 });
    const firsts = dataset.mapPartitions(async (rows, { index, label }) => {
      const { value } = await rows[Symbol.asyncIterator]().next();
      return [[index, label, value]];
    });
    expect(await firsts.collect()).toEqual([
      [0, 'part 0', 0],
      [1, 'part 1', 3],
    ]);
    expect(log.openAtRelease).toEqual([0]);
  });

  test('keeps batches bounded when one row expands to very many', async () => {
    const sizes = [];
    for await (const batch of Dataset.from([1])
      .flatMap(() => numbers(25_000))
      .batches())
      sizes.push(batch.length);
    expect(sizes).toEqual([10_000, 10_000, 5000]);
  });

  test('iterates over every row once, even with overlapping calls', async () => {
    const iterator = spySource().dataset[Symbol.asyncIterator]();
    const results = await Promise.all(numbers(13).map(() => iterator.next()));
    expect(
      results
        .filter(({ done }) => !done)
        .map(({ value }) => value)
        .sort((a, b) => a - b),
    ).toEqual(numbers(12));
  });

  test('take reads no further than it must', async () => {
    const { dataset, log } = spySource();
    expect(await dataset.take(4)).toEqual([0, 1, 2, 3]);
    expect(log).toMatchObject({ pages: 4, started: [0, 1], openAtRelease: [0] });
  });

  test('a slow consumer holds the reads back, and break ends them', async () => {
    const { dataset, log } = spySource({ pages: 1000 });
    for await (const row of dataset) {
      for (let turn = 0; turn < 50; turn++) await tick();
      expect(row).toBe(0);
      break;
    }
    expect(log).toMatchObject({ pages: 3, started: [0, 1], openAtRelease: [0] });
  });

  test.each([
    ['collect', (dataset) => dataset.collect()],
    [
      'iteration',
      async (dataset) => {
        for await (const row of dataset) expect(row).toBeTypeOf('number');
      },
    ],
  ])('a failure stops the sibling partitions of %s', async (_, action) => {
    const { dataset, log } = spySource({ pages: 1000, failAt: 3 });
    await expect(action(dataset)).rejects.toThrow('page failed');
    expect(log.pages).toBeLessThan(6);
    expect(log).toMatchObject({ started: [0, 1], openAtRelease: [0] });
  });

  test('an abort fails the action and releases the source', async () => {
    const controller = new AbortController();
    const { dataset, log } = spySource({ pages: 1000, signal: controller.signal });
    const reading = dataset.map(() => controller.abort()).collect();
    await expect(reading).rejects.toMatchObject({ code: 'ABORTED', name: 'AbortError' });
    expect(log.openAtRelease).toEqual([0]);
  });

  test('refuses bad arguments', async () => {
    expect(() => Dataset.from([1], 0)).toThrow(/partitions must be/);
    expect(() => Dataset.from(new Set([1]))).toThrow(/takes an array/);
    expect(() => Dataset.fromSource({})).toThrow(/plan and read/);
    await expect(Dataset.from([1]).take(-1)).rejects.toThrow(/count must be/);
    await expect(
      Dataset.from([1])
        .flatMap((n) => n)
        .collect(),
    ).rejects.toThrow(/must return an iterable/);
    await expect(
      Dataset.from([1])
        .mapPartitions(() => 1)
        .collect(),
    ).rejects.toThrow(/must return an iterable/);
  });
});
