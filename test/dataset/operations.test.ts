import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { keyText } from '../../src/dataset/keys.js';
import { accumulator, Dataset, defineRecord } from '../../src/index.js';
import { runModule } from '../support/child.js';
import { failureOf, range } from '../support/fixture.js';

const add = (a, b) => a + b;
const Point = defineRecord('Point', { x: { type: 'int' }, y: { type: 'long' } });

function counted(rows, partitions = 2) {
  const read = vi.fn((part) => [rows.filter((_, index) => index % partitions === part)]);
  return { read, dataset: Dataset.fromSource({ plan: () => range(partitions), read }) };
}

describe('keys', () => {
  const EQUAL = [
    [2n ** 63n, 2n ** 63n],
    [NaN, NaN],
    [[0], [-0]],
    [new Date(5), new Date(5)],
    [
      ['a', [1n]],
      ['a', [1n]],
    ],
    [{ x: 1, y: 2n }, new Point({ y: 2n, x: 1 })],
    [Uint8Array.of(1, 2), Buffer.of(1, 2)],
    [new Set([1, 2]), new Set([2, 1])],
  ];
  const DIFFERENT = [
    1,
    '1',
    1n,
    [1],
    ['1'],
    [1n],
    new Date(1),
    true,
    'true',
    null,
    undefined,
    '',
    [],
    {},
    [null],
    [undefined],
    '[1]',
    ['a,b'],
    ['a', 'b'],
    [['a'], 'b'],
    { a: 1 },
    { a: '1' },
    2n ** 53n,
    2n ** 53n + 1n,
  ];

  test.each(EQUAL)('%o and %o are one key', async (a, b) => {
    const pairs = Dataset.from(
      [
        [a, 1],
        [b, 2],
      ],
      2,
    );
    expect(await pairs.reduceByKey(add).collect()).toEqual([[a, 3]]);
    expect(await pairs.join(Dataset.from([[b, 0]])).count()).toBe(2);
    expect(
      await Dataset.from([a])
        .subtract(Dataset.from([b]))
        .count(),
    ).toBe(0);
  });

  test('that only look alike stay apart', async () => {
    expect(
      await Dataset.from([...DIFFERENT, ...DIFFERENT])
        .distinct()
        .collect(),
    ).toEqual(DIFFERENT);
  });

  test('have the same text exactly when they are equal', () => {
    const value = fc.jsonValue({ maxDepth: 2, stringUnit: fc.constantFrom('"', ',', '1', ':') });
    const canonical = (json) =>
      JSON.stringify(json, (_, part) =>
        part?.constructor === Object
          ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
          : part,
      );
    const property = fc.property(fc.array(value, { minLength: 50 }), (values) => {
      expect(new Set(values.map((one) => keyText(one))).size).toBe(
        new Set(values.map(canonical)).size,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('that cannot be compared are refused', async () => {
    const cycle = {};
    cycle.self = cycle;
    for (const key of [cycle, /x/, [() => 1]])
      await expect(Dataset.from([key]).distinct().count()).rejects.toThrow(
        /cannot be compared by value/,
      );
    await expect(Dataset.from([1]).groupByKey().count()).rejects.toThrow(
      /\[key, value\] pair, not 1/,
    );
  });
});

test('narrow steps take each row to the end before the next starts', async () => {
  const calls = [];
  const logged = (name, result) => (row) => (calls.push(name + row), result(row));
  const rows = Dataset.from([1, 2])
    .map(logged('m', (n) => n))
    .flatMap(logged('x', (n) => [n, n + 2]))
    .filter(logged('f', (n) => n > 1));
  expect(await rows.collect()).toEqual([3, 2, 4]);
  expect(calls.join(' ')).toBe('m1 x1 f1 f3 m2 x2 f2 f4');
});

test('sorting takes mixed numbers, nulls, dates and tuples, and is stable', async () => {
  const sorted = (rows, ...rest) =>
    Dataset.from(rows, 2)
      .sortBy((row) => row, ...rest)
      .collect();
  expect(await sorted([10, NaN, 9n, null, -1.5])).toEqual([null, -1.5, 9n, 10, NaN]);
  expect(await sorted([new Date(1), new Date(20)], false)).toEqual([new Date(20), new Date(1)]);
  expect(await sorted([['b'], ['a', 10], ['a', 9], ['a']])).toEqual([
    ['a'],
    ['a', 9],
    ['a', 10],
    ['b'],
  ]);
  expect(
    await Dataset.from(range(6), 3)
      .sortBy((n) => n % 2)
      .collect(),
  ).toEqual([0, 2, 4, 1, 3, 5]);
  expect(await Dataset.from(range(50), 3).top(3, (n) => n % 10)).toEqual([9, 19, 29]);
  await expect(sorted([1, 'a'])).rejects.toThrow(/cannot be put in order/);
});

test('a sample has about the right size, and a seed repeats it', async () => {
  const rows = Dataset.from(range(20_000), 4);
  const sample = await rows.sample(false, 0.1, 7).collect();
  expect(Math.abs(sample.length - 2000)).toBeLessThan(150);
  expect(new Set(sample.map((n) => n % 5000)).size).toBeGreaterThan(1500);
  expect(await rows.sample(false, 0.1, 7).collect()).toEqual(sample);
  expect(await rows.sample(false, 0.1, 8).collect()).not.toEqual(sample);
  expect(Math.abs((await rows.sample(true, 2.5, 7).count()) - 50_000)).toBeLessThan(800);
  expect(() => rows.sample(0.1)).toThrow(/withReplacement, fraction/);
});

test('repartition gives even partitions, which foreachPartition visits', async () => {
  const sizes = [];
  await Dataset.from(range(10))
    .repartition(3)
    .foreachPartition(async (rows, { index }) => {
      for await (const row of rows) (sizes[index] ??= []).push(row);
    });
  expect(sizes).toEqual([
    [0, 1, 2],
    [3, 4, 5],
    [6, 7, 8, 9],
  ]);
});

test('aggregate gives each partition its own zero', async () => {
  const zero = new Set();
  const all = await Dataset.from([1, 2, 3], 3).aggregate(
    zero,
    (set, n) => set.add(n),
    (a, b) => new Set([...a, b.size]),
  );
  expect([all, zero]).toEqual([new Set([1]), new Set()]);
});

test('statistics lose nothing to rounding, and refuse what is no number', async () => {
  expect(await Dataset.from([1e16, 1, -1e16, 3n]).stats()).toEqual({
    count: 4,
    sum: 4,
    mean: 1,
    min: -1e16,
    max: 1e16,
  });
  expect(await Dataset.from([10, 9, 100, 2n]).median()).toBe(9.5);
  expect(await Dataset.from([]).median()).toBeNaN();
  await expect(Dataset.from([1, null]).stats()).rejects.toThrow(/stats needs numbers/);
  await expect(Dataset.from([2n ** 60n]).median()).rejects.toThrow(/within 2\^53/);
});

describe('cache', () => {
  test('serves every later and concurrent action, also of datasets made before, until unpersist', async () => {
    const { dataset, read } = counted(range(6));
    const double = vi.fn((n) => n * 2);
    const doubled = dataset.map(double);
    const derived = doubled.filter((n) => n > 4);
    expect(doubled.cache()).toBe(doubled);
    expect(
      await Promise.all([derived.count(), doubled.first(), doubled.union(doubled).count()]),
    ).toEqual([3, 0, 12]);
    expect([read.mock.calls.length, double.mock.calls.length]).toEqual([2, 6]);
    doubled.unpersist();
    await derived.count();
    expect(read).toHaveBeenCalledTimes(4);
  });

  test('keeps nothing of a failed read', async () => {
    const { dataset, read } = counted(range(6));
    read
      .mockImplementationOnce(() => [[0]])
      .mockImplementationOnce(() => {
        throw new Error('down');
      });
    const [failed, second] = await Promise.all([
      failureOf(dataset.persist().count()),
      dataset.count(),
    ]);
    expect([failed.message, second]).toEqual(['down', 6]);
  });
});

test('accumulators add up, by a function of your own too', async () => {
  const [sum, big] = [accumulator(100), accumulator(0n)];
  const longest = accumulator('', (a, b) => (b.length > a.length ? b : a));
  await Dataset.from([1, 22, 3], 2)
    .map((n) => (sum.add(n), big.add(BigInt(n)), longest.add(String(n))))
    .count();
  expect([sum.value, big.value, longest.value]).toEqual([126, 26n, '22']);
  expect(() => accumulator([])).toThrow(/needs a function/);
});

test('what is held in memory stops at the limit, and what streams or combines does not', async () => {
  const program = `
    import { Dataset } from 'gpudb-connector';
    const rows = (batches) => Dataset.fromSource({ plan: () => [0], *read() {
      for (let n = 0; n < batches; n++) yield Array.from({ length: 1000 }, (_, i) => [n * 1000 + i, new Array(40).fill(i)]);
    } });
    const endless = rows(Infinity);
    const actions = [() => endless.collect(), () => endless.groupByKey().count(), () => endless.sortBy(([n]) => n).count(),
      () => rows(1).join(endless).count(), () => rows(Infinity).cache().count(),
      () => rows(500).map(([n, list]) => [n % 7, list]).reduceByKey((a) => a).count(), () => rows(500).join(rows(1)).count()];
    for (const action of actions) console.log(await action().catch((error) => error.code + ' ' + error.message.split(' ')[0]));`;
  const { stdout } = await runModule(program, ['--max-old-space-size=96']);
  const refused = ['collect', 'groupByKey', 'sortBy', 'join', 'cache'].map(
    (name) => `LIMIT_EXCEEDED ${name}`,
  );
  expect(stdout.trim().split('\n')).toEqual([...refused, '7', '1000']);
});

test('a refusal that is kept does not keep the refused data', async () => {
  const program = `
    import { Dataset } from 'gpudb-connector';
    const endless = Dataset.fromSource({ plan: () => [0], *read() {
      for (let n = 0; ; ) yield Array.from({ length: 1000 }, () => [n++, new Array(40).fill(n)]);
    } });
    const actions = [() => endless.sortBy(([n]) => n).count(), () => endless.reduceByKey((a) => a).count()];
    for (const action of actions) {
      const error = await action().catch((error) => error);
      gc();
      console.log(process.memoryUsage().heapUsed < 24 * 2 ** 20, error.code);
    }`;
  // A function that is being compiled in the background holds its data too.
  const flags = ['--max-old-space-size=96', '--expose-gc', '--no-concurrent-recompilation'];
  const { stdout } = await runModule(program, flags);
  expect(stdout).toBe('true LIMIT_EXCEEDED\n'.repeat(2));
});
