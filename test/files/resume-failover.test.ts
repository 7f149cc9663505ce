import { createHash } from 'node:crypto';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { GPUdbReader } from '../../src/index.js';
import { describeTable } from '../../src/table/tables.js';
import { scratchFolder } from '../support/child.js';
import { fileOf } from '../support/files.js';
import {
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy } from '../support/http-proxy.js';

const server = useServer();
const RESUME = { resume: true };
const TEXT = ['id,name', ...range(60).map((id) => `${id},row ${id}`)].join('\n');

beforeEach(() => {
  vi.stubEnv('TMPDIR', scratchFolder({}));
  onTestFinished(() => vi.unstubAllEnvs());
});

const records = () => readdirSync(tmpdir()).filter((name) => name.includes('-resume-'));
const digest = (value) =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

function loader(table) {
  const path = fileOf(TEXT, 'data.csv');
  const settings = { ...table.direct, 'gpudb.insert.size': 10, 'gpudb.threads': 1 };
  const load = (heads, options = {}) =>
    loadFile({ ...settings, 'gpudb.url': heads.map(({ url }) => url).join() }, path, options);
  return { path, load };
}

function refuseThirdInsert(proxy) {
  proxy.intercept = ({ endpoint, nth }) =>
    endpoint === '/insert/records' && nth === 3 ? errorReply('Out of memory') : undefined;
}

test.each([
  ['both URLs', [0, 1]],
  ['both in the other order', [1, 0]],
  ['only the first', [0]],
  ['only the second', [1]],
])('a load that ran while the first URL was down goes on with %s', async (_, order) => {
  const table = await makeTable(server, KEYLESS);
  await table.client.call('/clear/table', {
    table_name: table.name,
    authorization: '',
    options: {},
  });
  const heads = [await httpProxy(server.url), table.proxy];
  const { load } = loader(table);
  heads[0].intercept = () => 'reset';
  refuseThirdInsert(heads[1]);
  await expect(load(heads)).rejects.toThrow(/--resume/);

  heads[0].intercept = undefined;
  const later = order.map((at) => heads[at]);
  await expect(load(later)).rejects.toThrow(/would double/);
  expect(await load(later, RESUME)).toMatchObject({ inserted: 40, skipped: 20 });
  const ids = await loadedIds(table);
  expect([ids, records()]).toEqual([range(60), []]);
});

async function loadedIds(table) {
  return sortedIds(await new GPUdbReader(table.direct).readRows(table.name).collect());
}

test('a standby that lags is waited for, and its own write count is no sign of other writes', async () => {
  const standby = await ownServer();
  const table = await makeTable(server, KEYLESS);
  const copy = await makeTable(standby, KEYLESS, someRows(5), {}, table.name);
  const { load } = loader(table);
  refuseThirdInsert(table.proxy);
  await expect(load([table.proxy, copy.proxy])).rejects.toThrow(/--resume/);

  const heads = [copy.proxy, table.proxy];
  await expect(load(heads)).rejects.toThrow(/this cluster lacks rows/);
  await expect(load(heads, RESUME)).rejects.toThrow(/this cluster lacks rows/);
  for (const start of [5, 10, 15]) await copy.insert(someRows(5, start));
  await expect(load(heads)).rejects.toThrow(/would double/);
  await load(heads, RESUME);
  expect(await loadedIds(copy)).toEqual(range(60));
});

test.each([0, 1])('a record that an earlier release left under URL %i is honoured', async (at) => {
  const table = await makeTable(server, KEYLESS, someRows(20));
  const heads = [await httpProxy(server.url), table.proxy];
  const { path, load } = loader(table);
  const { size, mtimeMs, ctimeMs } = statSync(path);
  const { created } = await describeTable(table.client, table.name, undefined);
  const id = digest([process.getuid?.(), heads[at].url, table.name, [path]]);
  const flags = { delimiter: ',', null: ['-'] };
  writeFileSync(
    join(tmpdir(), `gpudb-connector-resume-${id}.json`),
    JSON.stringify({
      fingerprint: digest([[[size, mtimeMs, ctimeMs]], Object.entries(flags)]),
      created: { ...created, cluster: heads[at].url },
      tableSize: 20,
      stored: 20,
      pending: [[20, Number.MAX_SAFE_INTEGER]],
      uncertain: [],
      rejected: 0,
    }),
  );

  await expect(load(heads, flags)).rejects.toThrow(/would double/);
  await load(heads, { ...flags, ...RESUME });
  expect([await loadedIds(table), records()]).toEqual([range(60), []]);
});
