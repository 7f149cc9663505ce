import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { scratchFolder } from '../support/child.js';
import { fileOf } from '../support/files.js';
import {
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const server = useServer();
const RESUME = { resume: true };
const TEXT = `id,name\n${range(60)
  .map((id) => `${id},a\n`)
  .join('')}`;
const ALL = range(61, -1);

beforeEach(() => {
  vi.stubEnv('TMPDIR', scratchFolder({}));
  onTestFinished(() => vi.unstubAllEnvs());
});

const refuse = () => errorReply('Out of memory');
const loseRequest = () => 'reset';
const loseReply = ({ forward }) => forward().then(() => 'reset');

/** A load of six batches into a table with one row, where `faults` strike inserts by their number. */
async function interrupted(
  faults,
  { columns = KEYLESS, threads = 1, text = TEXT, options = {} } = {},
) {
  const settings = { 'gpudb.insert.size': 10, 'gpudb.threads': threads };
  const table = await makeTable(server, columns, someRows(1, -1), settings);
  table.proxy.intercept = (call) =>
    call.endpoint === '/insert/records' ? faults[call.nth]?.(call) : undefined;
  const path = fileOf(text, 'data.csv');
  const load = (more) => loadFile(table.settings, path, more);
  const ids = async () => sortedIds(await table.rows());
  return { table, path, load, ids, error: await failureOf(load(options)) };
}

test.each([
  ['a refusal', refuse, 1, KEYLESS],
  ['a refusal among batches that were stored', refuse, 4, KEYLESS],
  ['a lost request', loseRequest, 1, KEYLESS],
  ['a lost reply', loseReply, 4, KEYLESS],
  ['a refusal by a table with a key', refuse, 1, KEYED],
])('every row is stored once after %s', async (_, fault, threads, columns) => {
  const { error, load, ids } = await interrupted({ 2: fault }, { threads, columns });
  expect(error.message).toContain('run the same command with --resume');
  const { inserted, skipped } = await load(RESUME);
  expect(inserted + skipped).toBe(60);
  expect(await ids()).toEqual(ALL);
  await expect(load(RESUME)).rejects.toThrow(/no record of an interrupted load/);
});

test('Ctrl-C waits for the replies, and leaves no row in doubt', async () => {
  const stop = new AbortController();
  const options = { signal: stop.signal };
  const { error, load, ids } = await interrupted({ 2: () => stop.abort() }, { options });
  expect(error).toMatchObject({ code: 'ABORTED', message: expect.stringContaining('--resume') });
  expect(error.message).not.toContain('may have');
  await load(RESUME);
  expect(await ids()).toEqual(ALL);
});

test('a resumed load can be resumed, and its rejects are each listed once', async () => {
  const rejects = fileOf('', 'bad.csv');
  const text = `${TEXT.replace('\n', '\nfirst,a\n')}last,a\n`;
  const { load, ids } = await interrupted(
    { 2: refuse, 4: loseReply },
    { text, options: { rejects } },
  );
  await expect(load({ ...RESUME, rejects })).rejects.toThrow(/20 of 62 rows had been stored/);
  expect(await load({ ...RESUME, rejects })).toMatchObject({
    inserted: 30,
    skipped: 30,
    rejected: 2,
  });
  expect(await ids()).toEqual(ALL);
  expect(readFileSync(rejects, 'utf8').match(/^\w+/gm)).toEqual(['line', '2', '63']);
});

test('loading again without resume is refused, until the stored rows are gone', async () => {
  const { table, load, ids } = await interrupted({ 2: refuse });
  await expect(load({})).rejects.toThrow(/would double.*--resume/);
  await table.remove('id >= 0');
  await load({});
  expect(await ids()).toEqual(ALL);
});

test.each([
  [
    'the file has changed',
    ({ path }) => writeFileSync(path, TEXT.replace('0,a', '0,b')),
    {},
    /has changed/,
  ],
  ['it is read another way', () => {}, { null: 'b' }, /has changed/],
  ['rows were deleted', ({ table }) => table.remove('id < 15'), {}, /lost rows/],
  [
    'the count cannot settle a lost reply',
    ({ table }) => table.insert(someRows(3)),
    {},
    /something else has written/,
  ],
])('resume is refused where %s', async (_, change, options, message) => {
  const stopped = await interrupted({ 2: loseReply });
  await change(stopped);
  const before = await stopped.ids();
  await expect(stopped.load({ ...RESUME, ...options })).rejects.toThrow(message);
  expect(await stopped.ids()).toEqual(before);
});

test('a request that lands after all is reported', async () => {
  let late;
  const hold = ({ forward }) => ((late = forward), 'reset');
  const { load } = await interrupted({ 2: hold, 3: () => late().then(() => undefined) });
  await expect(load(RESUME)).rejects.toThrow(/10 more than expected/);
});

test('a load that updates by key is simply repeated', async () => {
  const options = { onConflict: 'update' };
  const { error, load, ids } = await interrupted({ 2: refuse }, { columns: KEYED, options });
  expect(error.message).toContain('safe to run the same command again');
  await load({ ...options, ...RESUME });
  expect(await ids()).toEqual(ALL);
});

test("another program's rows are not taken for those of a lost request", async () => {
  const { table, load } = await interrupted({ 2: loseRequest });
  await table.insert(someRows(10, 100));
  await expect(load(RESUME)).rejects.toThrow(/never answered for 10/);
});

test.each([11, 30])('a table that was emptied and given %i rows is loaded anew', async (count) => {
  const { table, load } = await interrupted({ 2: refuse });
  await table.remove('id >= -1');
  await table.insert(someRows(count, 100));
  await expect(load(RESUME)).rejects.toThrow(/something else has written/);
  expect(await load({})).toMatchObject({ inserted: 60, notices: [expect.stringMatching(/twice/)] });
});

test('a load that left nothing in the table can be run again', async () => {
  const { load, ids } = await interrupted({ 1: loseRequest });
  await load({});
  expect(await ids()).toEqual(ALL);
});

test.each([
  ['checking', {}, /Nothing was stored/],
  ['loading', {}, /got 60 rows from it/],
  ['loading', { replace: true }, /keeps its old rows/],
])('a file that changes during %s fails the load %o', async (when, options, state) => {
  const table = await makeTable(server, KEYLESS, someRows(1, -1));
  const path = fileOf(TEXT, 'data.csv');
  const onProgress = ({ stage }) => stage === when && writeFileSync(path, 'name,id\n');
  const { message } = await failureOf(loadFile(table.settings, path, { ...options, onProgress }));
  expect(message).toMatch(/data.csv changed while it was being loaded/);
  expect(message).toMatch(state);
});
