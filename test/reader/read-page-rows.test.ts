// How many rows the pages of a read have.
import { expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { KEYED, makeTable, ownServer, range } from '../support/fixture.js';

const ROWS = 330_000;

test.each([
  ['grow in a long read', {}, {}, 20_000],
  ["grow only to the server's cap", { maxGetRecordsSize: 12_000 }, {}, 12_000],
  ['keep the size that was set', {}, { 'gpudb.read.size': 10_000 }, 10_000],
])('pages %s', async (_, options, settings, largest) => {
  const rows = range(ROWS).map((id) => ({ id }));
  const table = await makeTable(await ownServer(options), { id: KEYED.id }, rows, settings);
  const ids = await new GPUdbReader(table.settings)
    .readRows()
    .map(({ id }) => id)
    .collect();
  expect([ids.length, new Set(ids).size]).toEqual([ROWS, ROWS]);
  const pages = table.proxy.calls.filter(({ endpoint }) => endpoint === '/get/records');
  expect(pages[0].request.limit).toBe(10_000);
  expect(Math.max(...pages.map(({ request }) => request.limit))).toBe(largest);
});
