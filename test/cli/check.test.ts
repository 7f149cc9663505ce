import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, scratchFolder } from '../support/child.js';
import { ownServer } from '../support/fixture.js';
import { closedPort } from '../support/tcp-proxy.js';

function check(settings) {
  const text = Object.entries(settings)
    .map(([key, value]) => `${key}=${value}`)
    .join('\n');
  return run(process.execPath, [
    'dist/cli/main.js',
    'check',
    join(scratchFolder({ settings: text }), 'settings'),
  ]);
}

test('a healthy cluster passes every check, and is left as it was', async () => {
  const server = await ownServer({ workers: 3 });
  const { code, stdout } = await check(server.settings);
  expect(stdout.match(/^ok +[^:]+/gm).map((line) => line.slice(8))).toEqual([
    'connection',
    'version',
    'column types',
    'partitioned read',
    'worker routing',
    'live stream',
  ]);
  expect(stdout).toContain('rows went straight to 3 workers');
  expect(code).toBe(0);
  expect(server.stats()).toMatchObject({ tables: [], monitors: [] });
});

test('an old server passes, with the types that it lacks named', async () => {
  const { code, stdout } = await check((await ownServer({ version: '6.2.0.0' })).settings);
  expect(stdout).toMatch(/this version lacks boolean, ulong, uuid, json/);
  expect(code).toBe(0);
});

test('a closed stream port fails that check alone, with the likely fix', async () => {
  const server = await ownServer();
  const { code, stdout } = await check({
    ...server.settings,
    'gpudb.port.stream': await closedPort(),
  });
  expect(stdout.match(/^FAILED.*\n.*/gm)).toEqual([
    expect.stringMatching(/live stream.*\n +Likely fix: Open gpudb.port.stream/),
  ]);
  expect(code).toBe(1);
  expect(server.stats().tables).toEqual([]);
});

test('wrong credentials stop at the first check', async () => {
  const server = await ownServer({ users: { ada: 'right' } });
  const { code, stdout } = await check({
    ...server.settings,
    'gpudb.username': 'ada',
    'gpudb.password': 'wrong',
  });
  expect(stdout).toMatch(/^FAILED +connection.*gpudb.password.*\n.*\n$/);
  expect(code).toBe(1);
});

test('a bad settings file gets one line, and no stack', async () => {
  expect(await check({ 'gpudb.hots': 'a' })).toEqual({
    code: 1,
    stdout: '',
    stderr: "gpudb-connector: Unknown setting 'gpudb.hots'. Did you mean gpudb.host?\n",
  });
});

test('--url names the server without a settings file', async () => {
  const server = await ownServer();
  const args = ['dist/cli/main.js', 'check', '--url', server.url];
  const env = { ...process.env, GPUDB_URL_STREAM: server.streamUrl };
  const { code, stdout } = await run(process.execPath, args, { env });
  expect(stdout).toContain(`ok      connection: ${server.url}`);
  expect(code).toBe(0);
});
