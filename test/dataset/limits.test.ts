// Input that is large but valid gives its result or a GPUdbError.
import { constants } from 'node:buffer';
import { inspect } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Dataset } from '../../src/index.js';
import { range } from '../support/fixture.js';
import { underSmallHeap } from '../support/small-heap.js';

const LIMIT = { code: 'LIMIT_EXCEEDED' };
const chained = (count, extend, first = Dataset.from([0])) => range(count).reduce(extend, first);

test('Buffers that the functions of an operation make are limited too', async () => {
  const lines = await underSmallHeap(`
    const grown = (list) => (list.push(blob()), list);
    await report([
      () => numbers(2000).aggregate([], grown, (a, b) => a.concat(b)),
      () => numbers(2000, 100).aggregate({ list: [] }, (total) => (grown(total.list), total), (a) => a),
      () => numbers(2000, 2000).aggregate([], (total) => total, grown),
      () => numbers(2000).map(() => []).reduce(grown),
      () => numbers(2000).map((n) => [n % 3, []]).reduceByKey(grown).count(),
      () => numbers(2000).sortBy((n) => [n, blob()]).count(),
      () => numbers(2000).top(2000, (n) => [n, blob()]),
      () => numbers(2000).aggregate([], () => [blob()], (a, b) => b),
      () => numbers(1000).aggregate(0, (count) => (own.push(blob()), count + 1), (a, b) => a + b),
    ]);`);
  const refused = ['aggregate', 'aggregate', 'aggregate', 'reduce', 'reduceByKey', 'sortBy', 'top'];
  expect(lines).toEqual([...refused.map((name) => `LIMIT_EXCEEDED ${name}`), '1', '1000']);
});

test('a function that fills the heap from one batch of small rows is stopped in time', async () => {
  const lines = await underSmallHeap(
    `
    await report([() => numbers(10_000).aggregate([], (list) => (list.push(wide()), list), (a, b) => b)]);`,
    256,
  );
  expect(lines).toEqual(['LIMIT_EXCEEDED aggregate']);
});

test('thousands of unions keep their order, from either side', async () => {
  const after = chained(20_000, (all, n) => all.union(Dataset.from([n + 1])));
  expect(await after.collect()).toEqual(range(20_001));
  const before = chained(20_000, (all, n) => Dataset.from([n + 1]).union(all));
  expect(await before.collect()).toEqual(range(20_001).reverse());
});

test('a union inside another may be cached at any time', async () => {
  const double = vi.fn((n) => n * 2);
  const inner = Dataset.from([1])
    .map(double)
    .union(Dataset.from([3]));
  const outer = inner.union(Dataset.from([4]));
  inner.cache();
  expect([await outer.collect(), await outer.count()]).toEqual([[2, 3, 4], 3]);
  expect(double).toHaveBeenCalledTimes(1);
});

test.each([
  ['map', (rows) => rows.map((n) => n)],
  ['mapPartitions', (rows) => rows.mapPartitions((all) => all)],
  ['sample', (rows) => rows.sample(false, 1)],
  ['cache', (rows) => rows.map((n) => n).cache()],
  ['distinct', (rows) => rows.distinct()],
  [
    'union',
    (rows) => rows.filter(() => true).union(Dataset.fromSource({ plan: () => [], read: () => [] })),
  ],
])('a chain of thousands of %s can be read, and left early', async (_, extend) => {
  const source = Dataset.fromSource({ plan: () => [0], read: () => range(10).map((n) => [n]) });
  const rows = chained(5000, extend, source);
  expect(await rows.first()).toBe(0);
  expect(await rows.collect()).toEqual(range(10));
});

test('thousands of shuffles can be cancelled while they wait', async () => {
  const controller = new AbortController();
  const source = Dataset.fromSource({
    plan: () => [0],
    *read() {
      controller.abort();
      yield [1];
    },
  });
  const batches = chained(5000, (rows) => rows.distinct(), source).batches({
    signal: controller.signal,
  });
  await expect(batches.next()).rejects.toMatchObject({ code: 'ABORTED' });
});

test('more partitions than an action could hold are refused', async () => {
  expect(() => Dataset.from([], 2 ** 32)).toThrow(expect.objectContaining(LIMIT));
  expect(() => Dataset.from([]).repartition(2 ** 32)).toThrow(expect.objectContaining(LIMIT));
  await expect(chained(40, (rows) => rows.union(rows)).count()).rejects.toMatchObject(LIMIT);
});

test('sampling with replacement gives batches of the usual size', async () => {
  const lengths = [];
  for await (const batch of Dataset.from(range(100)).sample(true, 1000, 1).batches())
    lengths.push(batch.length);
  expect(Math.max(...lengths)).toBeLessThan(12_000);
});

test('a key whose text would be longer than a string is refused', async () => {
  const rows = Dataset.from([['x'.repeat(constants.MAX_STRING_LENGTH)]]);
  await expect(rows.distinct().count()).rejects.toMatchObject(LIMIT);
});

test('countByKey gives a working Map without putting many long keys in a plain one', async () => {
  const keys = [...range(300).map((n) => String(n).padStart(17_000)), 'short', undefined];
  const set = vi.spyOn(Map.prototype, 'set');
  onTestFinished(() => set.mockRestore());
  const counts = await Dataset.from([...keys, keys[7]].map((key) => [key, 0])).countByKey();
  expect(set.mock.calls.filter(([key]) => key?.length === 17_000).length).toBe(0);

  const expected = keys.map((key, at) => [key, at === 7 ? 2 : 1]);
  const visited = [];
  counts.forEach((count, key) => visited.push([key, count]));
  expect(counts).toBeInstanceOf(Map);
  expect([[...counts], visited]).toEqual([expected, expected]);
  expect([...counts.keys()]).toEqual(keys);
  expect(inspect(counts, { maxArrayLength: 400, maxStringLength: 9 })).toContain("'short' => 1");
  expect([counts.size, counts.get(keys[7]), counts.get('none')]).toEqual([302, 2, undefined]);
  expect([counts.delete(keys[7]), counts.delete(keys[7]), counts.has(keys[7])]).toEqual([
    true,
    false,
    false,
  ]);
  counts.clear();
  expect([counts.has('short'), [...counts.set('a', 1)]]).toEqual([false, [['a', 1]]]);
});

test.each([
  ['128-bit ids', (n) => 2n ** 100n + BigInt(n)],
  ['long texts of different lengths', (n) => 'x'.repeat(17_000 + n)],
])('countByKey gives a plain Map, which can be cloned, for %s', async (_, keyOf) => {
  const pairs = range(300).map((n) => [keyOf(n), 1]);
  const counts = await Dataset.from(pairs).countByKey();
  expect(Object.getPrototypeOf(counts)).toBe(Map.prototype);
  expect(structuredClone(counts).get(keyOf(7))).toBe(1);
});
