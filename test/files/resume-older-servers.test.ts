import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { complement, spreadOver } from '../../src/files/load/store/row-ranges.js';
import { scratchFolder } from '../support/child.js';
import { fileOf } from '../support/files.js';
import { KEYED, KEYLESS, makeTable, range, someRows, useServer } from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

// This release tells neither when a table was created nor how often it was written to.
const server = useServer({ version: '7.1.9.0' });
const TEXT = ['id,name', ...range(60).map((id) => `${id},it's ${id}`)].join('\n');

beforeEach(() => {
  vi.stubEnv('TMPDIR', scratchFolder({}));
  onTestFinished(() => vi.unstubAllEnvs());
});

/** A load that stops at its third batch of ten rows. */
async function interrupted(columns, { text = TEXT, rows = [], options = {} } = {}) {
  const settings = { 'gpudb.insert.size': 10, 'gpudb.threads': 1, 'gpudb.multihead': false };
  const table = await makeTable(server, columns, rows, settings);
  table.proxy.intercept = ({ endpoint, nth }) =>
    endpoint === '/insert/records' && nth === 3 ? errorReply('Out of memory') : undefined;
  const path = fileOf(text, 'data.csv');
  await expect(loadFile(table.settings, path, options)).rejects.toThrow('--resume');
  return { table, resume: () => loadFile(table.settings, path, { ...options, resume: true }) };
}

test.each([KEYLESS, KEYED])('a load goes on once it has found its rows', async (columns) => {
  const { table, resume } = await interrupted(columns);
  const before = table.proxy.callsTo('/get/records').length;
  expect(await resume()).toMatchObject({ inserted: 40, skipped: 20 });
  expect(table.proxy.callsTo('/get/records')).toHaveLength(before + 8);
});

test.each([
  ['all of its rows', 'id >= 0', 20],
  ['its last batch', 'id >= 10', 10],
])('a table in which others have taken the place of %s is refused', async (_, where, count) => {
  const { table, resume } = await interrupted(KEYLESS);
  await table.remove(where);
  await table.insert(someRows(count, 20 - count));
  await expect(resume()).rejects.toThrow('lacks rows that the load had stored');
  expect(await table.rows()).toHaveLength(20);
});

test('text that no filter can spell is left out of the search', async () => {
  const text = ['id,name', ...range(60).map((id) => `${id},${'x'.repeat(300)}\\`)].join('\n');
  const { resume } = await interrupted(KEYLESS, { text });
  expect(await resume()).toMatchObject({ inserted: 40, skipped: 20 });
});

test('a row that the server rejected is not missed', async () => {
  const options = { rejects: fileOf('', 'bad.csv') };
  const { resume } = await interrupted(KEYED, { rows: someRows(1), options });
  expect(await resume()).toMatchObject({ inserted: 40, rejected: 1 });
});

test('rows that no filter can find are not taken on trust', async () => {
  const text = ['place', ...range(60).map((x) => `POINT (${x} 1)`)].join('\n');
  const { resume } = await interrupted({ place: { type: 'wkt' } }, { text });
  await expect(resume()).rejects.toThrow('the stored rows cannot be looked up');
});

test('a user who may not read is told why the load cannot go on', async () => {
  const { table, resume } = await interrupted(KEYLESS);
  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/get/records' ? errorReply('Access denied') : undefined;
  await expect(resume()).rejects.toThrow(/cannot be looked up.*Access denied/);
});

test('samples are spread over the rows that are not pending', () => {
  const done = complement([
    [0, 2],
    [4, 10],
    [13, Infinity],
  ]);
  expect(spreadOver(done, 8)).toEqual([2, 3, 10, 11, 12]);
  expect(spreadOver(done, 3)).toEqual([2, 10, 12]);
});
