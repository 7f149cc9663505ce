import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { defineRecord, GPUdbUtil } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { cli, contentOf } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import {
  KEY,
  KEYED,
  makeTable,
  ownServer,
  range,
  someRows,
  useServer,
} from '../support/fixture.js';

const server = useServer();
const TEXT = { type: 'char8' };

test('a load reports its counts, columns, notices and progress, and prints nothing', async () => {
  using printed = vi.spyOn(console, 'error');
  const [progress, warnings] = [[], []];
  const result = await loadFile(server.url, fileOf('id,n\n1,5\n2,NA\n'), {
    table: 'test.reported',
    primaryKey: ['id'],
    type: { id: 'int' },
    onProgress: (event) => progress.push(event),
    logger: { warn: (message) => warnings.push(message) },
  });
  expect(result).toEqual({
    table: 'test.reported',
    created: true,
    rows: 2,
    inserted: 2,
    updated: 0,
    ignored: 0,
    rejected: 0,
    columns: [
      { name: 'id', type: 'int', nullable: false, properties: ['primary_key'] },
      { name: 'n', type: 'long', nullable: true, properties: [] },
    ],
    notices: [expect.stringContaining('NA')],
  });
  expect(warnings).toEqual(result.notices);
  expect(progress).toContainEqual({ stage: 'checking', rows: 2 });
  expect(progress.at(-1)).toEqual({ stage: 'loading', rows: 2, total: 2 });
  expect(printed).not.toHaveBeenCalled();
});

test.each([
  [{ primarykey: ['id'] }, 'Did you mean primaryKey?'],
  [{ primaryKey: 'id' }, 'primaryKey must be a list of names'],
  [{ dryRun: 'yes' }, 'dryRun must be true or false'],
  [{ format: 'xls' }, /format must be one of .*xlsx/],
  [{ type: { id: 'integer' } }, /integer.*valid types are: boolean, int8/],
  [{ names: ['a'], headerLine: 2 }, 'leave out names or headerLine'],
  [{ table: undefined }, /table/],
])('refuses the options %j', async (options, message) => {
  const loading = loadFile(server.url, fileOf('id\n1\n'), { table: 'test.never', ...options });
  await expect(loading).rejects.toThrow(message);
});

test('a signal stops the check, and no table is made', async () => {
  const controller = new AbortController();
  const options = {
    table: 'test.stopped',
    signal: controller.signal,
    onProgress: () => controller.abort(),
  };
  await expect(loadFile(server.url, fileOf('id,n\n1,2\n'), options)).rejects.toMatchObject({
    code: 'ABORTED',
  });
  expect(await contentOf(server, 'test.stopped')).toEqual({});
});

test('a dry run gives the first rows and counts the bad ones, and changes nothing', async () => {
  const table = await makeTable(server, KEYED, someRows(1));
  const path = fileOf(
    `id,name\n${range(30)
      .map((id) => `${id},n${id}\n`)
      .join('')}x,y\n`,
  );
  const rejects = join(scratchFolder(), 'bad.csv');
  const options = { dryRun: true, replace: true, type: { id: 'int' } };
  expect(await loadFile(table.settings, path, { ...options, rejects })).toMatchObject({
    rows: 31,
    inserted: 0,
    rejected: 1,
    preview: range(10).map((id) => ({ id, name: `n${id}` })),
  });
  await expect(loadFile(table.settings, path, options)).rejects.toThrow('line 32');
  expect(await table.rows()).toEqual(someRows(1));
  expect(existsSync(rejects)).toBe(false);
});

test('a dry run shows timestamps and longs as a reader gives them', async () => {
  const path = fileOf('id,at\n1,2024-03-15T10:11:12Z\n');
  const { preview } = await loadFile(server.url, path, { table: 'test.moments', dryRun: true });
  expect(preview).toEqual([{ id: 1n, at: new Date('2024-03-15T10:11:12Z') }]);
});

test('the command prints a dry run of several files, and lists the types for a bad one', async () => {
  const args = [
    'load',
    fileOf('id,city\n1,Hanoi\n'),
    fileOf('city,id\n,2\n'),
    '--url',
    server.url,
    '-t',
    'test.dry',
  ];
  const [dry, bad] = await Promise.all([
    cli([...args, '--dry-run']),
    cli([...args, '--type', 'id=text']),
  ]);
  expect(dry.code).toBe(0);
  expect(dry.stdout).toMatch(
    /^id +long +nullable\n[^]* 1 {2}Hanoi\n 2 {2}NULL\n[^]*Would load 2 rows/,
  );
  expect(bad).toMatchObject({ code: 2, stderr: expect.stringContaining('valid types are') });
  expect(await contentOf(server, 'test.dry')).toEqual({});
});

test.each([
  ['its columns move', '7.2.0.0', { b: TEXT, a: TEXT }, false],
  ['it loses its key and a reply is lost', undefined, { a: TEXT, b: TEXT }, true],
])('a load notices a table that changes under it: %s', async (_, version, after, losesReply) => {
  const own = await ownServer({ version });
  const { settings, direct, name, proxy } = await makeTable(own, {
    a: { ...TEXT, properties: KEY },
    b: TEXT,
  });
  proxy.intercept = async ({ endpoint, nth, forward }) => {
    if (endpoint !== '/insert/records' || nth > 1) return undefined;
    await GPUdbUtil.createTable(direct, name, defineRecord('After', after), { replace: true });
    return losesReply ? (await forward(), 'reset') : undefined;
  };
  await expect(loadFile(settings, fileOf('a,b\nx,y\n'))).rejects.toThrow('changed during');
  expect((await contentOf(own, name)).rows).toHaveLength(1);
});
