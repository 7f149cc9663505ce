import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportTable } from '../../src/files/index.js';
import { changingReplies } from '../assumptions/rewriting.js';
import { scratchFolder } from '../support/child.js';
import { KEY, KEYED, makeTable, someRows, temporariesOn, useServer } from '../support/fixture.js';
import { COLUMNS, sampleRows } from '../support/samples.js';

const server = useServer();

async function exported({ settings }, options = {}, name = 'out.csv') {
  const path = join(scratchFolder(), name);
  const result = await exportTable(settings, path, options);
  return { ...result, lines: readFileSync(path, 'utf8').trimEnd().split('\n') };
}

test('chosen columns of every type are written as a whole export writes them', async () => {
  const table = await makeTable(server, COLUMNS, sampleRows(COLUMNS, 60));
  const whole = await exported(table, {}, 'out.jsonl');
  const chosen = await exported(
    table,
    { columns: whole.columns.map(({ name }) => name) },
    'out.jsonl',
  );
  expect(chosen.lines.sort()).toEqual(whole.lines.sort());
});

test('columns come in the order given, and a part of a key is not declared as one', async () => {
  const columns = { ...KEYED, part: { type: 'int', properties: KEY } };
  const table = await makeTable(server, columns, [{ id: 1, name: 'Ada', part: 2 }]);
  const { lines } = await exported(table, { columns: ['NAME', 'id'] });
  expect(lines).toEqual([expect.stringMatching(/^name\|string.*,id\|long/), 'Ada,1']);
  expect(lines[0]).not.toContain('primary_key');
  expect(table.proxy.callsTo('/get/records')).toEqual([]);
  await expect(exported(table, { columns: ['nmae'] })).rejects.toThrow('Its columns are id, name');
  await expect(exported(table, { columns: ['id', 'ID'] })).rejects.toThrow('each once');
});

test('a small limit is one request for that many rows', async () => {
  const table = await makeTable(server, KEYED, someRows(50));
  const progress = [];
  const options = { limit: 3, where: 'id >= 10', onProgress: ({ rows }) => progress.push(rows) };
  const { rows, lines } = await exported(table, options);
  expect([rows, lines.length, progress]).toEqual([3, 4, [3]]);
  expect(table.proxy.callsTo('/get/records')).toHaveLength(1);
});

test.each([
  [0, 0],
  [25, 25],
  [2_000_000, 50],
])('a limit of %i gives %i rows', async (limit, count) => {
  const table = await makeTable(server, KEYED, someRows(50), { 'gpudb.read.size': 10 });
  const { rows, lines } = await exported(table, { limit, columns: ['id'] });
  expect([rows, new Set(lines).size]).toEqual([count, count + 1]);
  expect(temporariesOn(server)).toEqual([]);
});

test.each([
  ['name is null', 'write IS_NULL(name)'],
  ['id > 1 and name IS NOT NULL', 'write not IS_NULL(name)'],
])('the refused filter %s gets advice', async (where, advice) => {
  const table = await makeTable(server, KEYED, someRows(3));
  await expect(exported(table, { where })).rejects.toThrow(advice);
  await expect(exported(table, { where, limit: 1 }, 'out.parquet')).rejects.toThrow(advice);
});

test('.json gives JSON Lines, and an array needs the format', async () => {
  const table = await makeTable(server, KEYED, someRows(1));
  const row = { id: 0, name: 'row 0' };
  expect(JSON.parse((await exported(table, {}, 'out.json')).lines.join(''))).toEqual(row);
  expect(
    JSON.parse((await exported(table, { format: 'json' }, 'out.json')).lines.join('')),
  ).toEqual([row]);
});

test.each(['t.xls', 't.avro', 't.ods', 't.zip', 't.csv.bz2', 't.csv.zst', 'T.XML'])(
  '%s is not written as CSV, unless that is asked for',
  async (name) => {
    const table = await makeTable(server, KEYED, someRows(1));
    const folder = scratchFolder();
    await expect(exportTable(table.settings, join(folder, name))).rejects.toThrow(
      'cannot be written',
    );
    expect(readdirSync(folder)).toEqual([]);
    expect((await exported(table, { format: 'csv' }, name)).lines[1]).toBe('0,row 0');
  },
);

test('options are checked', async () => {
  await expect(exportTable(server.url, 'out.csv', { colums: ['id'] })).rejects.toThrow(
    'Did you mean columns?',
  );
  await expect(exportTable(server.url, 'out.csv', { limit: -1 })).rejects.toThrow('whole number');
});

test.each([0, 5, 25])('a limit of %i fetches only the chosen columns', async (limit) => {
  const table = await makeTable(server, KEYED, someRows(60), { 'gpudb.read.size': 10 });
  const endpoints = [];
  table.proxy.intercept = ({ endpoint }) => void endpoints.push(endpoint);
  const { lines } = await exported(table, { columns: ['id'], where: 'id >= 20', limit });
  expect(new Set(lines.slice(1).filter((line) => Number(line) >= 20)).size).toBe(limit);
  expect(lines).toHaveLength(limit + 1);
  expect(endpoints).not.toContain('/get/records');
});

test('a logical table is not run once more to count its rows', async () => {
  const table = await makeTable(server, KEYED, someRows(5));
  table.proxy.intercept = changingReplies('/show/table', () => ({
    table_descriptions: [['LOGICAL_VIEW']],
  }));
  await exported(table);
  const plain = table.proxy.calls.splice(0).length;
  const totals = [];
  await exported(table, { onProgress: ({ total }) => totals.push(total) });
  expect(totals).toEqual([undefined]);
  expect(table.proxy.calls.length).toBeLessThanOrEqual(plain);
});
