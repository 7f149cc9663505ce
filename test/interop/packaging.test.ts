import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { bin, ROOT, run } from '../support/child.js';
import { KEYED, makeTable, ownServer, someRows } from '../support/fixture.js';
import { SAMPLE_LOGS } from '../support/kafka-log.js';
import { byId } from './samples.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ROWS = someRows(20);

// Inside a git hook, GIT_DIR and its kin would point our git commands at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^GIT_(DIR|INDEX_FILE|WORK_TREE)$/.test(key)),
);

/** The output of a command that must succeed. */
async function outputOf(cwd, command, ...args) {
  const { code, stdout, stderr } = await run(command, args, { cwd, env, timeout: 500_000 });
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

let scratch;
let repository;

// Both installs start from a copy, because `prepare` would rebuild the checkout's dist/.
beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'gpudb-packaging-'));
  repository = join(scratch, 'repository');
  const listed = await outputOf(
    ROOT,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of listed.split('\0').filter((file) => file && existsSync(join(ROOT, file))))
    cpSync(join(ROOT, file), join(repository, file));

  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  await outputOf(repository, 'git', 'init');
  await outputOf(repository, 'git', 'add', '.');
  await outputOf(repository, 'git', ...author, 'commit', '--no-gpg-sign', '-m', 'Copy');
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function packedTarball() {
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  await outputOf(repository, 'npm', 'pack', '--pack-destination', scratch);
  return join(scratch, `gpudb-connector-${version}.tgz`);
}

describe.each([
  ['the packed tarball', packedTarball],
  ['a git+file: URL', () => `git+${pathToFileURL(repository)}`],
])('installed from %s', (_, specifier) => {
  let project;
  const node = async (script, ...values) =>
    JSON.parse(
      await outputOf(
        project,
        process.execPath,
        script,
        ...values.map((value) => JSON.stringify(value)),
      ),
    );

  beforeAll(async () => {
    project = mkdtempSync(join(scratch, 'project-'));
    cpSync(fileURLToPath(new URL('consumer', import.meta.url)), project, { recursive: true });
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    const quick = ['--prefer-offline', '--no-audit', '--no-fund'];
    await outputOf(project, 'npm', 'install', ...quick, await specifier());
  });

  test.each(['by-import.mjs', 'by-require.cjs'])(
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
    expect(await outputOf(project, command, 'check', 'local.properties')).toMatch(/^(ok .*\n)+$/);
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

  test('strict TypeScript compiles, and reaches no axios, avsc, zeromq or DuckDB type', async () => {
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
      .filter((file) => !file.startsWith(ROOT))
      .join('\n');
    const packages = new Set(installed.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g));
    expect(packages).toEqual(new Set(['gpudb-connector', 'reflect-metadata']));
  });
});
