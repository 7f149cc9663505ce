import { expect, test } from 'vitest';
import { connect } from '../../src/index.js';
import { loadFile } from '../../src/files/index.js';
import { fileOf } from '../support/files.js';
import {
  failureOf,
  KEYED,
  makeTable,
  ownServer,
  someRows,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const server = useServer();
const OLD = someRows(1);
const CITIES = 'city\nHanoi\nHue\n';
const NEW = [{ city: 'Hanoi' }, { city: 'Hue' }];

async function rowsOf({ direct, name }) {
  await using db = connect(direct);
  const rows = await db.table(name).read().collect();
  return rows.sort((a, b) => a.city.localeCompare(b.city));
}

test.each([undefined, '6.2.0.0'])('replaces the table and its columns on %s', async (version) => {
  const own = version ? await ownServer({ version }) : server;
  const table = await makeTable(own, KEYED, OLD);
  expect(await loadFile(table.settings, fileOf(CITIES), { replace: true })).toMatchObject({
    created: true,
    inserted: 2,
    notices: [expect.stringContaining('--primary-key id')],
  });
  expect(await rowsOf(table)).toEqual(NEW);
  expect(temporariesOn(own)).toEqual([]);
});

test.each([
  ['a bad row', { type: { city: 'int' } }, undefined, /does not fit/],
  ['nothing but rejects', { type: { city: 'int' }, rejects: true }, undefined, /keeps its old/],
  ['a refused insert', {}, ['/insert/records', 1], /keeps its old rows/],
  ['a refused first rename', {}, ['/alter/table', 1], /keeps its old rows/],
  ['a refused second rename', {}, ['/alter/table', 2], /keeps its old rows/],
])('the old table survives %s', async (_, options, refused, message) => {
  const table = await makeTable(server, KEYED, OLD);
  table.proxy.intercept = ({ endpoint, nth }) =>
    endpoint === refused?.[0] && nth === refused[1] ? errorReply('Access denied') : undefined;
  const all = { ...options, replace: true, rejects: options.rejects && fileOf('', 'bad.csv') };
  await expect(loadFile(table.settings, fileOf(CITIES), all)).rejects.toThrow(message);
  expect(await table.rows()).toEqual(OLD);
  expect(temporariesOn(server)).toEqual([]);
});

test('the old table survives Ctrl-C', async () => {
  const table = await makeTable(server, KEYED, OLD, { 'gpudb.insert.size': 1, 'gpudb.threads': 1 });
  const stop = new AbortController();
  table.proxy.intercept = ({ endpoint }) => void (endpoint === '/insert/records' && stop.abort());
  const path = fileOf(`${CITIES}Vinh\nHoi An\n`);
  const options = { replace: true, signal: stop.signal };
  expect(await failureOf(loadFile(table.settings, path, options))).toMatchObject({
    code: 'ABORTED',
  });
  expect(await table.rows()).toEqual(OLD);
  expect(temporariesOn(server)).toEqual([]);
});

test.each([1, 2])('rename %i may lose its reply', async (lost) => {
  const table = await makeTable(server, KEYED, OLD);
  table.proxy.intercept = ({ endpoint, nth, forward }) =>
    endpoint === '/alter/table' && nth === lost ? forward().then(() => 'reset') : undefined;
  await loadFile(table.settings, fileOf(CITIES), { replace: true });
  expect(await rowsOf(table)).toEqual(NEW);
  expect(temporariesOn(server)).toEqual([]);
});

test('a notice names the layout that the new table lacks', async () => {
  const { settings } = await makeTable(server, { id: { type: 'int', properties: ['shard_key'] } });
  const { notices } = await loadFile(settings, fileOf('id\n1\n', 'data.csv'), { replace: true });
  expect(notices).toEqual([expect.stringContaining("lacks the old one's shard key.")]);
});
