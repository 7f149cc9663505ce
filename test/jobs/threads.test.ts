// Workers load the built package, so these tests do too.
import { runJob } from 'gpudb-connector/jobs';
import { expect, test, vi } from 'vitest';
import { runModule } from '../support/child.js';
import { failureOf, KEYED, makeTable, temporariesOn, useServer } from '../support/fixture.js';
import { jobOf, SALES_JOB, salesTables } from '../support/jobs.js';

const server = useServer();
const master = 'threads[2]';

test('a job reads, joins, reduces and writes, and running it again changes nothing', async () => {
  const { settings, newTarget, expected, inOrder } = await salesTables(server);
  const target = await newTarget();
  for (let run = 0; run < 2; run++) {
    const result = await runJob(jobOf(SALES_JOB), { master, settings, into: target.name });
    expect(result).toEqual({ rows: [], written: 100, accumulators: { seen: 3000 } });
    expect(inOrder(await target.rows())).toEqual(expected);
  }
  expect(temporariesOn(server)).toEqual([]);
});

test('every operation gives what it gives in one process', async () => {
  const job = jobOf(`
    export class Point { constructor(x) { this.x = x; } }
    export const counters = { rows: accumulator(0n), keys: accumulator(new Set(), (a, b) => new Set([...a, ...b])) };
    const KEYS = ['a', 1, 1n, [1, 'a'], new Date(0), Uint8Array.of(1), null, new Point(1)];
    export default () => {
      const a = Dataset.from(Array.from({ length: 90 }, (_, n) => [KEYS[n % 8], n % 20]), 3).cache();
      const b = Dataset.from(KEYS.slice(3).map((key, n) => [key, n + 3]), 2);
      const sums = a.reduceByKey((x, y) => x + y);
      const counted = b.map((pair) => (counters.rows.add(1n), counters.keys.add(new Set([pair[1]])), pair));
      return Object.entries({
        sums, counted, twice: sums.union(b).union(sums).join(sums), groups: a.groupByKey(), outer: a.leftOuterJoin(b),
        distinct: a.distinct(), both: a.intersection(b), rest: a.subtract(b), spread: a.repartition(5),
        sample: a.sample(true, 0.5, 1), none: Dataset.fromSource({ plan: () => [], read: () => [] }).distinct(),
        sorted: a.sortBy(([, n]) => -n).mapPartitions(async (rows) => { const all = []; for await (const row of rows) all.push(row); return [all]; }),
      }).map(([name, rows]) => rows.map((row) => ({ name, row }))).reduce((x, y) => x.union(y));
    };`);
  const { stdout, stderr } = await runModule(`
    import { inspect } from 'node:util';
    import { runJob } from 'gpudb-connector/jobs';
    import job, { counters } from ${JSON.stringify(job)};
    const textOf = (rows) => rows.map((row) => inspect(row, { depth: 9, breakLength: Infinity })).sort();
    const spread = textOf((await runJob(${JSON.stringify(job)}, { master: '${master}' })).rows);
    const added = [String(counters.rows.value), [...counters.keys.value]];
    console.log(JSON.stringify([spread, textOf(await job().collect()), added]));`);
  expect(stderr).toBe('');
  const [spread, local, added] = JSON.parse(stdout);
  expect(spread).toEqual(local);
  expect(spread.join()).toMatch(/'distinct'.*Point \{ x: 1 \}/);
  expect(added).toEqual(['5', [3, 4, 5, 6, 7]]);
});

test('a source is planned and released once, by the driver', async () => {
  const job = jobOf(`
    import { isMainThread } from 'node:worker_threads';
    export const [plans, releases] = [accumulator(), accumulator()];
    const rows = Dataset.fromSource({ plan: () => (plans.add(1), [isMainThread]), read: (byDriver) => [[byDriver]], release: () => releases.add(1) });
    export default () => rows.union(rows);`);
  expect(await runJob(job, { master })).toMatchObject({
    rows: [true, true],
    accumulators: { plans: 1 },
  });
  expect((await runJob(job, { master })).accumulators).toEqual({ plans: 2, releases: 1 });
});

test.each([
  [
    "Dataset.from([1]).map(function mine() { throw new RangeError('Oh'); })",
    'JOB_FAILED',
    /RangeError: Oh\n +at mine \(.*job\.js:2/,
  ],
  ['Dataset.from([1]).map(() => process.exit(7))', 'JOB_FAILED', /exit/],
  ['Dataset.from([1]).map(() => process.exit(0))', 'JOB_FAILED', /exit/],
  [
    'Dataset.from([1]).map(() => new (class Secret { x = 1 })())',
    'INVALID_VALUE',
    /Secret would lose its class. Export it/,
  ],
  ['Dataset.from([1]).repartition(1 + threadId)', 'INVALID_ARGUMENT', /built a different dataset/],
  [
    'Dataset.fromSource({ plan: () => [[5, Infinity]], read() {} })',
    'INVALID_VALUE',
    /plain JSON, and Infinity/,
  ],
  ['[1]', 'INVALID_ARGUMENT', /must return a Dataset/],
])('the job %s fails clearly', async (source, code, message) => {
  expect(
    await failureOf(
      runJob(
        jobOf(`import { threadId } from 'node:worker_threads'; export default () => ${source};`),
        { master },
      ),
    ),
  ).toMatchObject({ code, message: expect.stringMatching(message) });
});

test.each(['rmSync', 'truncateSync'])(
  'after %s on a shuffle file, a job fails and writes no wrong row',
  async (damage) => {
    const job = jobOf(`
    import fs from 'node:fs';
    import { Piscina } from 'piscina';
    const ids = (last) => Dataset.from(Array.from({ length: last }, (_, n) => n + 1), 2);
    export default () => ids(40).subtract(ids(39)).map((id) => ({ id, name: '' }))
      .mapPartitions((rows) => (fs.${damage}(Piscina.workerData.folder + '/1-1'), rows));`);
    const { name, direct, rows } = await makeTable(server, KEYED);
    await expect(
      runJob(job, { master: 'threads[1]', settings: direct, into: name }),
    ).rejects.toThrow(/1-1/);
    expect(await rows()).toEqual([]);
  },
);

test('an accumulator that the driver cannot see is not lost in silence', async () => {
  const warn = vi.fn();
  const { warnings } = await runJob(
    jobOf(
      'const own = accumulator(); export default () => Dataset.from([1]).map((n) => own.add(n));',
    ),
    { logger: { warn } },
  );
  expect(warnings).toEqual([expect.stringContaining('does not export')]);
  expect(warn.mock.calls).toEqual([warnings]);
});
