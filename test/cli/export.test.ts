import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/child.js';
import { cli, startCli, target } from '../support/cli.js';
import { KEYED, makeTable, someRows, temporariesOn, useServer } from '../support/fixture.js';
import { errorReply, stall } from '../support/http-proxy.js';

const server = useServer();
const SMALL_PAGES = { env: { GPUDB_READ_SIZE: '100' } };
const isLaterPage = ({ endpoint, nth }) => endpoint.startsWith('/get/records') && nth > 2;

test('a filter picks the rows, and formulas can be kept as text', async () => {
  const table = await makeTable(server, KEYED, [...someRows(1), { id: -1, name: '=1+1' }]);
  const flags = ['--where', 'id < 0', '--header', 'names', '--escape-formulas'];
  expect(await cli(['export', ...target(table), ...flags])).toEqual({
    code: 0,
    stdout: "id,name\n-1,'=1+1\n",
    stderr: '',
  });
  expect((await cli(['export', '--help'])).stdout).toMatch(/--escape-formulas[^]*spreadsheets/);
});

test.each(['out.csv', 'out.parquet'])(
  'a failed export leaves the earlier %s, and nothing else',
  async (name) => {
    const table = await makeTable(server, KEYED, someRows(1000));
    table.proxy.intercept = (call) => (isLaterPage(call) ? errorReply('Disk on fire') : undefined);
    const folder = scratchFolder({ [name]: 'earlier' });
    const outcome = await cli(
      ['export', ...target(table), '--out', join(folder, name)],
      SMALL_PAGES,
    );
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('Disk on fire') });
    expect(readdirSync(folder)).toEqual([name]);
    expect(readFileSync(join(folder, name), 'utf8')).toBe('earlier');
  },
);

test('Ctrl-C leaves no file, and no snapshot on the server', async () => {
  const table = await makeTable(server, KEYED, someRows(1000));
  table.proxy.intercept = (call) => (isLaterPage(call) ? stall() : undefined);
  const folder = scratchFolder();
  const flags = ['--snapshot', '--out', join(folder, 'out.csv')];
  const { child, until, ended } = startCli(['export', ...target(table), ...flags], SMALL_PAGES);
  await until(() => table.proxy.calls.some(isLaterPage));
  child.kill('SIGINT');
  expect((await ended).code).toBe(130);
  expect(readdirSync(folder)).toEqual([]);
  expect(temporariesOn(server)).toEqual([]);
});

test('a closed pipe ends the export quietly', async () => {
  const table = await makeTable(server, KEYED, someRows(50_000));
  const { child, ended } = startCli(['export', ...target(table), '--snapshot'], SMALL_PAGES);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(table.proxy.calls.length).toBeLessThan(400);
  expect(temporariesOn(server)).toEqual([]);
});

test('bad usage and a missing table have their own exit codes', async () => {
  expect(await cli(['export', '--url', server.url])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--table'),
  });
  expect(await cli(['export', '--url', server.url, '-t', 'absent'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('absent'),
  });
});
