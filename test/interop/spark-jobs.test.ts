import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runJob } from 'gpudb-connector/jobs';
import { expect, test, vi } from 'vitest';
import { run, runModule, scratchFolder } from '../support/child.js';
import { startCli } from '../support/cli.js';
import { KEYLESS, makeTable, ownServer, someRows, temporariesOn } from '../support/fixture.js';
import { jobOf, SALES_JOB, salesTables } from '../support/jobs.js';
import { useSparkCluster } from './spark-cluster.js';

const cluster = useSparkCluster();
const LONG = { timeout: 300_000 };
const PASSWORD = `secret-${process.pid}`;
const ONE_TRY = { 'spark.task.maxFailures': '1' };

const linesIn = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));
const isAlive = async (pid) =>
  /^[^Z]/.test((await run('ps', ['-o', 'state=', '-p', String(pid)])).stdout);

async function salesBehindPassword() {
  const server = await ownServer({ users: { ada: PASSWORD } });
  return {
    server,
    ...(await salesTables(server, { 'gpudb.username': 'ada', 'gpudb.password': PASSWORD })),
  };
}

test(
  'one process, threads and Spark give the same table, and no credential shows',
  LONG,
  async () => {
    const { server, settings, newTarget, expected, inOrder } = await salesBehindPassword();
    const [job, local, threads, spark] = [
      jobOf(SALES_JOB),
      await newTarget(),
      await newTarget(),
      await newTarget(),
    ];
    await runModule(`
    import { GPUdbWriter } from 'gpudb-connector';
    import job from ${JSON.stringify(job)};
    const settings = ${JSON.stringify(settings)};
    await new GPUdbWriter(settings, { table: '${local.name}' }).write(job(settings));`);
    await runJob(job, { settings, into: threads.name });

    let commandLines = '';
    spark.proxy.intercept = async ({ endpoint }) => {
      if (endpoint === '/insert/records')
        commandLines = (await run('ps', ['-eww', '-o', 'args='])).stdout;
    };
    // Spark's pages show what its event log holds.
    const sparkConf = {
      'spark.eventLog.enabled': 'true',
      'spark.eventLog.compress': 'false',
      'spark.eventLog.dir': cluster.folder,
    };
    const options = {
      settings: { ...settings, 'gpudb.url': spark.proxy.url },
      into: spark.name,
      master: cluster.master,
      sparkConf,
    };
    expect(await runJob(job, options)).toMatchObject({ written: 100 });

    for (const target of [local, threads, spark])
      expect(inOrder(await target.rows())).toEqual(expected);
    expect(temporariesOn(server)).toEqual([]);
    expect(commandLines).toMatch(/node gpudb-job\/.*executor\.js/);
    expect(commandLines).not.toContain(PASSWORD);
    const filesWith = async (text) => (await run('grep', ['-rlF', text, cluster.folder])).stdout;
    expect(await filesWith('SparkListenerTaskEnd')).not.toBe('');
    expect(await filesWith(PASSWORD)).toBe('');
  },
);

test(
  'the table and the accumulator stay exact when an executor is killed as it writes',
  LONG,
  async () => {
    const { settings, newTarget, expected, inOrder } = await salesBehindPassword();
    const [target, attempts] = [await newTarget(), join(scratchFolder(), 'attempts')];
    target.proxy.intercept = ({ endpoint, nth }) => {
      if (endpoint === '/insert/records' && nth === 2)
        process.kill(linesIn(attempts)[0][1], 'SIGKILL');
    };
    const slow = {
      ...settings,
      attempts,
      'gpudb.url': target.proxy.url,
      'gpudb.insert.size': 5,
      'gpudb.threads': 1,
    };
    const result = await runJob(jobOf(SALES_JOB), {
      master: cluster.master,
      settings: slow,
      into: target.name,
    });
    expect(result).toMatchObject({ written: 100, accumulators: { seen: 3000 } });
    expect(inOrder(await target.rows())).toEqual(expected);
    expect(linesIn(attempts).length).toBeGreaterThan(2);
  },
);

test(
  "native modules are shipped, and a user's exception arrives with its stack",
  LONG,
  async () => {
    const job = jobOf(`import { SqlSession } from 'gpudb-connector/sql';
    export default () => new SqlSession().query('SELECT 6 * 7 AS n').map(function mine({ n }) { throw new RangeError(n); }).distinct();`);
    await expect(runJob(job, { master: cluster.master, sparkConf: ONE_TRY })).rejects.toThrow(
      `RangeError: 42\n    at mine (file://${job}:3`,
    );
  },
);

test('a missing Node is named', LONG, async () => {
  const sparkConf = { ...ONE_TRY, 'spark.gpudb.node': 'no-such-node' };
  await expect(
    runJob(jobOf('export default () => Dataset.from([1]);'), { master: 'local[1]', sparkConf }),
  ).rejects.toThrow(/cannot run no-such-node. Install Node.js/);
});

test('Ctrl-C ends the tasks on the cluster, and drops the temporary views', LONG, async () => {
  const server = await ownServer();
  const [table, pids] = [
    await makeTable(server, KEYLESS, someRows(3)),
    join(scratchFolder(), 'pids'),
  ];
  const job = jobOf(`
    import { writeFileSync } from 'node:fs';
    export default (settings) => new GPUdbReader(settings).readRows('${table.name}', '', { partitions: 1 })
      .mapPartitions(() => new Promise(() => writeFileSync('${pids}', String(process.pid))));`);
  const { child, ended } = startCli(['run', job, '--url', server.url, '--master', cluster.master]);
  await vi.waitUntil(() => existsSync(pids) || child.exitCode, { timeout: 200_000, interval: 200 });
  expect(temporariesOn(server)).toHaveLength(1);
  child.kill('SIGINT');
  expect((await ended).code).toBe(130);
  expect(temporariesOn(server)).toEqual([]);
  await vi.waitUntil(async () => !(await isAlive(linesIn(pids)[0][0])), {
    timeout: 30_000,
    interval: 200,
  });
});

test('the log study gives the same figures in all three ways', LONG, async () => {
  const figures = async (...flags) =>
    /Figures\n[^]*?\n\n/.exec((await run('./example.sh', ['logs', ...flags], LONG)).stdout)[0];
  const local = await figures();
  expect(local).toContain('Median latency');
  for (const master of ['threads', 'local[2]'])
    expect(await figures('--master', master)).toBe(local);
});
