import fc from 'fast-check';
import { beforeAll, expect, test, vi } from 'vitest';
import { PYTHON } from '../../scripts/python-env.js';
import { Dataset } from '../../src/index.js';
import { python } from './python.js';

const pairs = fc.array(
  fc.tuple(fc.constantFrom('a', 'b', 'B', 'é', '', '10', '9'), fc.integer({ min: -3, max: 12 })),
  { minLength: 5, maxLength: 60, size: 'max' },
);
const CASES = [
  { left: [], right: [['a', 1]], partitions: 2 },
  { left: [['a', 1]], right: [], partitions: 3 },
  { left: [['a', 1]], right: [['a', 1]], partitions: 1 },
  ...fc.sample(
    fc.record({ left: pairs, right: pairs, partitions: fc.integer({ min: 1, max: 3 }) }),
    { seed: 5, numRuns: 4 },
  ),
];

const add = (a, b) => a + b;
const unordered = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const values = (a) => a.map(([, value]) => value);

const UNORDERED = {
  distinct: (a) => a.distinct().collect(),
  intersection: (a, b) => a.intersection(b).collect(),
  subtract: (a, b) => a.subtract(b).collect(),
  repartition: (a) => a.repartition(2).collect(),
  reduceByKey: (a) => a.reduceByKey(add).collect(),
  groupByKey: (a) =>
    a
      .groupByKey()
      .mapValues((group) => group.sort((x, y) => x - y))
      .collect(),
  join: (a, b) => a.join(b).collect(),
  leftOuterJoin: (a, b) => a.leftOuterJoin(b).collect(),
  countByKey: async (a) => [...(await a.countByKey())],
};
const EXACT = {
  union: (a, b) => a.union(b).collect(),
  narrow: (a) =>
    values(a)
      .flatMap((n) => [n, -n])
      .filter((n) => n > 1)
      .keyBy(String)
      .mapValues((n) => n * 2)
      .collect(),
  sortBy: (a) => a.sortBy((pair) => pair, false).collect(),
  top: (a) => a.top(3),
  first: (a) => a.first().catch(() => 'fails'),
  reduce: (a) =>
    values(a)
      .reduce(add)
      .catch(() => 'fails'),
  aggregate: (a) => values(a).aggregate(1, add, add),
};

let spark;
beforeAll(async () => {
  vi.stubEnv('PYSPARK_PYTHON', PYTHON);
  vi.stubEnv('SPARK_LOCAL_IP', '127.0.0.1');
  spark = await python('spark_operations', '', { cases: CASES });
});

const ours = (operation) =>
  Promise.all(
    CASES.map(({ left, right, partitions }) =>
      operation(Dataset.from(left, partitions), Dataset.from(right)),
    ),
  );

test.each(Object.keys(UNORDERED))('%s gives the rows that PySpark gives', async (name) => {
  expect((await ours(UNORDERED[name])).map(unordered)).toEqual(
    spark.map((result) => unordered(result[name])),
  );
});

test.each(Object.keys(EXACT))('%s gives what PySpark gives', async (name) => {
  expect(await ours(EXACT[name])).toEqual(spark.map((result) => result[name]));
});

test('stats gives what PySpark gives', async () => {
  const bound = (text) => Number(text.replace('inf', 'Infinity'));
  expect(await ours((a) => values(a).stats())).toEqual(
    spark.map(({ stats: [count, sum, mean, min, max] }) => ({
      count,
      sum: expect.closeTo(sum, 9),
      mean: expect.closeTo(mean, 9),
      min: bound(min),
      max: bound(max),
    })),
  );
});
