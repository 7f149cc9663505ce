import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, vi } from 'vitest';
import { freePorts } from '../../scripts/free-ports.js';
import { PYTHON } from '../../scripts/python-env.js';

/** Makes jobs use the Spark that came with PySpark, and returns its folder. */
export function setSparkHome() {
  const home = execFileSync(PYTHON, ['-c', 'import pyspark; print(pyspark.__path__[0])'])
    .toString()
    .trim();
  // The optimising compiler would only compete for the cores.
  const JAVA_TOOL_OPTIONS = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
  Object.assign(process.env, {
    SPARK_HOME: home,
    PYSPARK_PYTHON: PYTHON,
    SPARK_LOCAL_IP: '127.0.0.1',
    JAVA_TOOL_OPTIONS,
  });
  return home;
}

/** A standalone master and two workers of one core each, on loopback. Their logs are in `folder`. */
export function useSparkCluster() {
  const cluster = {};
  const daemons = [];
  beforeAll(async () => {
    const home = setSparkHome();
    const folder = mkdtempSync(join(tmpdir(), 'gpudb-spark-'));
    const [port] = await freePorts(1);
    Object.assign(cluster, { folder, master: `spark://127.0.0.1:${port}` });

    const start = (name, kind, ...args) => {
      const log = openSync(join(folder, `${name}.log`), 'w');
      const command = [
        `org.apache.spark.deploy.${kind}`,
        '--host',
        '127.0.0.1',
        '--webui-port',
        '0',
        ...args,
      ];
      const child = spawn(join(home, 'bin/spark-class'), command, { stdio: ['ignore', log, log] });
      daemons.push({ child, exit: once(child, 'exit') });
    };
    const logged = (pattern) =>
      vi.waitUntil(() => pattern.test(readFileSync(join(folder, 'master.log'), 'utf8')), {
        timeout: 120_000,
        interval: 200,
      });
    start('master', 'master.Master', '--port', String(port));
    await logged(/ALIVE/);
    for (const name of ['one', 'two'])
      start(
        name,
        'worker.Worker',
        '--cores',
        '1',
        '--memory',
        '1g',
        '--work-dir',
        join(folder, name),
        cluster.master,
      );
    await logged(/Registering worker[^]*Registering worker/);
  });
  afterAll(async () => {
    for (const { child } of daemons) child.kill();
    await Promise.all(daemons.map(({ exit }) => exit));
    rmSync(cluster.folder, { recursive: true, force: true });
  });
  return cluster;
}
