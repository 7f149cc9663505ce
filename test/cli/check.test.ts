import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ASSUMPTIONS } from '../../src/assumptions/assumptions.js';
import { Version } from '../../src/assumptions/version.js';
import { redactor } from '../../src/cli/check/redaction.js';
import { ServerInfo } from '../../src/client/server-info.js';
import { run, scratchFolder } from '../support/child.js';
import { startCli } from '../support/cli.js';
import { KEYED, makeTable, ownServer } from '../support/fixture.js';
import { errorReply, httpProxy } from '../support/http-proxy.js';
import { closedPort } from '../support/tcp-proxy.js';

function startCheck(settings, ...flags) {
  const text = Object.entries(settings)
    .map(([key, value]) => `${key}=${value}`)
    .join('\n');
  return startCli(['check', join(scratchFolder({ settings: text }), 'settings'), ...flags]);
}

const check = (settings, ...flags) => startCheck(settings, ...flags).ended;
const having = (status, findings) => findings.filter((each) => each.status === status);
const namesOf = (findings) => findings.map(({ name }) => name);

async function behindProxy(server, intercept) {
  const proxy = Object.assign(await httpProxy(server.url), { intercept });
  return { ...server.settings, 'gpudb.url': proxy.url };
}

test('a healthy cluster passes every check, and is left as it was', async () => {
  const server = await ownServer({ workers: 3 });
  const { code, stdout } = await check(server.settings);
  expect(stdout.match(/^(FAILED|WARNING|lacks).*/gm)).toBeNull();
  expect(
    stdout
      .match(/^ok +[^:\n]+/gm)
      .map((line) => line.slice(8))
      .slice(0, 6),
  ).toEqual([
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

test.each(['7.1.0.0', '7.1.10.0', '7.2.0.0'])(
  '%s passes, and is told what it lacks',
  async (version) => {
    const server = await ownServer({ version });
    const { code, stdout } = await check(server.settings, '--json');
    const { operations, assumptions } = JSON.parse(stdout);
    const all = [...operations, ...assumptions];
    expect([...having('failed', all), ...having('warning', all)]).toEqual([]);
    const later = Object.keys(ASSUMPTIONS).filter((name) => !new Version(version).has(name));
    expect(namesOf(having('lacks', assumptions))).toEqual(later);
    expect(code).toBe(0);
    expect(server.stats()).toMatchObject({ tables: [], monitors: [] });
  },
);

test('a server that refuses copies and groups fails, with what that means', async () => {
  const refused = ['/create/projection', '/aggregate/groupby'];
  const settings = await behindProxy(await ownServer(), ({ endpoint }) =>
    refused.includes(endpoint) ? errorReply('This endpoint is disabled') : undefined,
  );
  const { code, stdout } = await check(settings);
  expect(stdout).toMatch(/^FAILED +snapshot read: .*disabled/m);
  expect(stdout).toContain(ASSUMPTIONS.snapshots.without);
  expect(code).toBe(1);
});

test('a user who may only read is told what was skipped, and the report gives nothing away', async () => {
  const server = await ownServer();
  const { name } = await makeTable(
    server,
    KEYED,
    [{ id: 1, name: 'private row' }],
    {},
    'payroll.wages',
  );
  const settings = await behindProxy(server, ({ endpoint }) =>
    /^\/(create\/(type|table|schema)|insert|update|delete|alter)/.test(endpoint)
      ? errorReply('Access denied')
      : undefined,
  );
  const { code, stdout } = await check({ ...settings, 'gpudb.table': name }, '--json');
  const { passed, operations, assumptions } = JSON.parse(stdout);
  expect(namesOf(having('ok', operations))).toEqual([
    'connection',
    'version',
    'call',
    'read of gpudb.table',
  ]);
  expect(operations).toContainEqual({
    name: 'partitioned read',
    status: 'skipped',
    detail: 'this user may not create tables',
  });
  expect(having('ok', assumptions)).not.toEqual([]);
  expect(stdout).not.toMatch(/127\.0|payroll|wages|private row/);
  expect([passed, code]).toEqual([true, 0]);
});

test('a report hides addresses, names and secrets, but not versions', () => {
  const settings = {
    'gpudb.url': 'https://db.corp.example:9191',
    'gpudb.username': 'ada',
    'gpudb.password': 'a (secret)',
    'gpudb.table': 'payroll.wages',
  };
  const server = new ServerInfo({ 'conf.worker_http_server_urls': 'http://rank-1:9192' }, true);
  const text =
    'https://db.corp.example:9191/x: ENOTFOUND db.corp.example, rank-1, 192.0.2.7:9002, 192.0.2.8, 2001:db8::1. ' +
    'ada with a (secret) on payroll.wages, home.gpudb_connector_1 and 7.2.3.18';
  expect(redactor(settings, server)(text)).toBe(
    '<address>: ENOTFOUND <hidden>, <hidden>, <address>, <address>, <address>. ' +
      '<hidden> with <hidden> on <hidden>, <hidden>.gpudb_connector_1 and 7.2.3.18',
  );
});

test.each(['/create/table', '/create/projection', '/create/tablemonitor'])(
  'Ctrl-C during %s leaves nothing behind',
  async (interrupted) => {
    const server = await ownServer();
    const settings = await behindProxy(server, ({ endpoint, nth }) => {
      if (endpoint === interrupted && nth === 2) running.child.kill('SIGINT');
    });
    const running = startCheck(settings);
    expect((await running.ended).code).toBe(130);
    expect(server.stats()).toMatchObject({ tables: [], monitors: [] });
  },
);

test('an old server passes, with the types that it lacks named', async () => {
  const { code, stdout } = await check((await ownServer({ version: '6.2.0.0' })).settings);
  expect(stdout).toMatch(/this version lacks boolean, ulong, json, uuid/);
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
