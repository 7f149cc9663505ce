import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runJob } from 'gpudb-connector/jobs';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { randomFrom } from '../../src/dataset/sampling.js';
import { byId, failureOf, KEYED, makeTable, someRows, useServer } from '../support/fixture.js';
import { setSparkHome, useSparkCluster } from './spark-cluster.js';
import { faultyJob } from './spark-faults.js';

const server = useServer();
const LONG = { timeout: 300_000 };
const sparkConf = { 'spark.ui.enabled': 'false' };
/** One task at a time, in order. */
const IN_TURN = { master: 'local[1]', sparkConf };

beforeAll(() => {
  setSparkHome();
  const folder = mkdtempSync(join(tmpdir(), 'gpudb-spark-files-'));
  vi.stubEnv('SPARK_LOCAL_DIRS', folder).stubEnv('TEST_SPARK_FILES', folder);
  return () => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true, force: true });
  };
});

async function newTarget() {
  const { name, direct, rows } = await makeTable(server, KEYED);
  return { options: { into: name, settings: direct }, rows: async () => byId(await rows()) };
}

test('a task writes nothing from the part of a shuffle that it could fetch', LONG, async () => {
  // The same rows come in another order each time, as those of a table may.
  const job = faultyJob(`
    export const seen = accumulator();
    const reordered = ids(39).mapPartitions(async (rows, { index }) => {
      const all = [];
      for await (const id of rows) all.push(id), seen.add(1);
      return count('read' + index) === 1 ? all : all.reverse();
    });
    export default () => ids(40).subtract(reordered).map(named)
      .mapPartitions((rows) => (count('write') === 1 && lose(SHUFFLE_FILE, 0.99), rows));`);
  const target = await newTarget();
  const result = await runJob(job, { ...IN_TURN, ...target.options });
  expect(await target.rows()).toEqual(someRows(1, 40));
  expect(result).toMatchObject({ written: 1, accumulators: { seen: 39 } });
});

// `reallyExit` runs no handlers, like a native module that exits.
test.each([
  ['exit', /ended its process/],
  ['reallyExit', /partition 1 of stage 1/],
])('a task that ends with %s(0) fails the job before it writes', LONG, async (exit, message) => {
  const job = faultyJob(`export default () =>
    ids(40).subtract(ids(39).map((id) => id === 39 ? process.${exit}(0) : id)).map(named);`);
  const target = await newTarget();
  expect(await failureOf(runJob(job, { ...IN_TURN, ...target.options }))).toMatchObject({
    code: 'JOB_FAILED',
    message: expect.stringMatching(message),
  });
  expect(await target.rows()).toEqual([]);
});

test('a result that is lost on its way to the driver is not taken for empty', LONG, async () => {
  const job = faultyJob(`export default () => ids(2).map((id) => {
    if (id === 2) lose(/^rdd_\\d+_0$/, 0);
    return id;
  });`);
  await expect(runJob(job, IN_TURN)).rejects.toThrow(/Block rdd_\d+_0 was not found/);
});

test('a partition that is computed again with other rows fails the job', LONG, async () => {
  const job = faultyJob(`export default () => ids(40)
    .mapPartitions(async function* (rows, { index }) {
      const shift = 100 * count('read' + index);
      for await (const id of rows) yield id + shift;
    })
    .repartition(2)
    .mapPartitions((rows) => (count('merge') === 1 && lose(SHUFFLE_FILE, 0.99), rows));`);
  await expect(runJob(job, IN_TURN)).rejects.toThrow(/different rows/);
});

describe('on a cluster', () => {
  const cluster = useSparkCluster();

  test.each([1, 2])('the table is exact after the faults of seed %i', LONG, async (seed) => {
    const random = randomFrom(seed, 0);
    // Four tasks follow a shuffle. The faults strike as two of them start.
    const loseAt = 1 + Math.floor(random() * 3);
    const killAt = 1 + ((loseAt + Math.floor(random() * 3)) % 4);
    const job = faultyJob(`
      export const [seen, kept] = [accumulator(), accumulator()];
      function strike(rows) {
        const moment = count('task');
        if (moment === ${loseAt}) lose(SHUFFLE_FILE, ${random()});
        if (moment === ${killAt}) killExecutor();
        return rows;
      }
      export default () => ids(400).map((id) => (seen.add(1), id))
        .subtract(ids(300)).mapPartitions(strike)
        .map((id) => (kept.add(1), [id % 10, 1])).reduceByKey((a, b) => a + b).mapPartitions(strike)
        .map(([digit, rows]) => named(100 * rows + digit));`);
    const target = await newTarget();
    const result = await runJob(job, {
      master: cluster.master,
      sparkConf: { ...sparkConf, 'spark.speculation': String(seed === 2) },
      ...target.options,
    });
    expect(await target.rows()).toEqual(someRows(10, 1000));
    expect(result).toMatchObject({ written: 10, accumulators: { seen: 400, kept: 100 } });
  });
});
