import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { bin, ROOT } from '../support/child.js';
import { byId, KEYED, makeTable, ownServer, someRows } from '../support/fixture.js';
import { SAMPLE_LOGS } from '../support/kafka-log.js';
import { copyRepository, installedTarball, installProject, outputOf, version } from './install.js';

const ROWS = someRows(20);

describe.each([
  ['the packed tarball', async () => (await installedTarball()).project],
  ['a git+file: URL', async () => installProject(`git+${pathToFileURL(await copyRepository())}`)],
])('installed from %s', (_, install) => {
  let project;
  const node = async (script, ...values) =>
    JSON.parse(
      await outputOf(
        project,
        process.execPath,
        '--no-experimental-require-module',
        script,
        ...values.map((value) => JSON.stringify(value)),
      ),
    );

  beforeAll(async () => {
    project = await install();
  });

  test.each(['by-import.mjs', 'by-require.cjs', 'by-both.mjs'])(
    '%s writes, reads and receives',
    async (script) => {
      const { read, received } = await node(script, ROWS);
      expect(byId(read)).toEqual(ROWS);
      expect(byId(received)).toEqual(ROWS);
    },
  );

  test('the command serves, and its check passes on that server', async () => {
    const command = join(project, 'node_modules/.bin/gpudb-connector');
    expect(await outputOf(project, command, '--version')).toBe(`${version}\n`);

    const server = spawn(command, ['serve', '--port', '0', '--stream-port', '0'], { cwd: project });
    onTestFinished(() => void server.kill('SIGKILL'));
    const addresses = String(await once(server.stdout, 'data'));
    const [port, streamPort] = addresses.match(/(?<=127\.0\.0\.1:)\d+/g);
    const properties = `gpudb.host=127.0.0.1\ngpudb.port=${port}\ngpudb.port.stream=${streamPort}\n`;
    writeFileSync(join(project, 'local.properties'), properties);
    expect(await outputOf(project, command, 'check', 'local.properties')).toMatch(
      /^((ok|skipped) .*\n)+\n\d+ of \d+ assumptions .*\n$/,
    );
  });

  test("a job runs without the optional peers, and Spark's driver is there", async () => {
    // The first segment of `orders` needs no codec from a peer, and `customers` is in zstd.
    const job = `import { readTopic } from 'gpudb-connector/kafka';
      export default ({ logDirs }) => readTopic({ logDirs, topic: 'orders', where: { partition: 0, offset: { max: 12 } } }).map(({ offset }) => offset);`;
    writeFileSync(join(project, 'job.mjs'), job);
    writeFileSync(join(project, 'job.properties'), `logDirs=${SAMPLE_LOGS}`);
    const command = [
      join(project, 'node_modules/.bin/gpudb-connector'),
      'run',
      'job.mjs',
      '-c',
      'job.properties',
    ];
    expect(await outputOf(project, ...command)).toBe('10\n11\n12\n');
    expect(existsSync(join(project, 'node_modules/gpudb-connector/src/jobs/spark/driver.py'))).toBe(
      true,
    );
  });

  test('a program under tsx runs a job on threads', async () => {
    const job = `import { Dataset } from 'gpudb-connector';
      export default () => Dataset.from([1, 2], 2);`;
    const program = `import { runJob } from 'gpudb-connector/jobs';
      console.log((await runJob('numbers.mjs')).rows.join());`;
    writeFileSync(join(project, 'numbers.mjs'), job);
    writeFileSync(join(project, 'run-job.mts'), program);
    expect(await outputOf(project, bin('tsx'), 'run-job.mts')).toBe('1,2\n');
  });

  test('a program loads no native module until it receives', async () => {
    const { direct } = await makeTable(await ownServer(), KEYED);
    expect(await node('native-modules.mjs', direct, ROWS)).toEqual({
      count: ROWS.length,
      afterReading: [],
      afterReceiving: [expect.stringContaining('zeromq')],
    });
  });

  test("strict TypeScript compiles, and reaches no other package's types", async () => {
    cpSync(join(project, 'typed.mts'), join(project, 'typed.cts'));
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      noEmit: true,
      module: 'nodenext',
      target: 'es2022',
      lib: ['es2022'],
      types: ['node'],
      typeRoots: [join(ROOT, 'node_modules/@types')],
    };
    const tsconfig = { compilerOptions, files: ['typed.mts', 'typed.cts'] };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify(tsconfig));

    const files = await outputOf(project, bin('tsc'), '--listFiles');
    // Node's own types come from the checkout, and may reach into its packages.
    const installed = files
      .split('\n')
      .filter((file) => !file.startsWith(realpathSync(join(ROOT, 'node_modules'))))
      .join('\n');
    const packages = new Set(installed.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g));
    expect(packages).toEqual(new Set(['gpudb-connector']));
  });
});

test('without the optional packages, a program writes, reads and receives', async () => {
  const project = await installProject('--omit=optional', (await installedTarball()).tarball);
  for (const name of ['zeromq', '@duckdb/node-api', '@vercel/nft'])
    expect(existsSync(join(project, 'node_modules', name)), name).toBe(false);

  // The local server needs DuckDB, so it runs in this process.
  const { settings } = await ownServer();
  const program = `
    const startLocalServer = () => ({ settings: ${JSON.stringify(settings)}, close() {} });
    require('./main-job.cjs')(require('gpudb-connector'), { startLocalServer }, ${JSON.stringify(ROWS)})
      .then((rows) => console.log(JSON.stringify(rows)));`;
  const output = await outputOf(project, process.execPath, '-e', program);
  const { read, received } = JSON.parse(output);
  expect([byId(read), byId(received)]).toEqual([ROWS, ROWS]);
});
