import { expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { makeTable, range, useServer } from '../support/fixture.js';

const server = useServer();

test('a sample of long values is fetched within the limit on a reply', async () => {
  const rows = range(400).map((id) => ({ text: `${id}`.padEnd(10_000, '.') }));
  const settings = { 'gpudb.read.size': 50, 'gpudb.reply.max.bytes': 2 ** 20 };
  const table = await makeTable(server, { text: { type: 'string' } }, rows, settings);
  const warnings = [];
  const reader = new GPUdbReader(table.settings, {
    logger: { warn: (text) => warnings.push(text) },
  });
  expect(await reader.readRows(table.name).collect()).toHaveLength(400);
  expect(warnings).toEqual([]);
  const last = table.proxy.callsTo('/aggregate/groupby').at(-1).request;
  expect(last.offset + last.limit).toBeLessThan(400);
});
