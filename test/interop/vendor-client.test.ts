import { expect, onTestFinished, test, vi } from 'vitest';
import { defineRecord, GPUdbReader } from '../../src/index.js';
import { byId, makeTable, useServer } from '../support/fixture.js';
import { COLUMNS, sampleRows } from '../support/samples.js';
import { python, startPython } from './python.js';
import { vendorColumns, vendorRows } from './vendor-values.js';

const server = useServer();
const ROWS = sampleRows(COLUMNS, 100);

test("the vendor's client reads every column type that we wrote", async () => {
  const { name } = await makeTable(server, COLUMNS, ROWS);
  const rows = await python('vendor_client', 'read', { url: server.url, table: name });
  expect(byId(rows)).toEqual(vendorRows(COLUMNS, ROWS));
});

test("we read every column type from a table that the vendor's client made and filled", async () => {
  await python('vendor_client', 'write', {
    url: server.url,
    table: 'theirs',
    columns: vendorColumns(COLUMNS),
    rows: vendorRows(COLUMNS, ROWS),
  });
  const read = new GPUdbReader(server.settings).readTable(defineRecord('All', COLUMNS), 'theirs');
  expect(byId(await read.collect())).toEqual(ROWS);
});

test("we read the arrays and vectors that the vendor's client makes of Python lists", async () => {
  const columns = {
    words: { type: 'array(string)' },
    numerals: { type: 'array(string)' },
    longs: { type: 'array(long)' },
    doubles: { type: 'array(double)' },
    flags: { type: 'array(boolean)' },
    point: { type: 'vector(2)' },
  };
  const row = {
    words: ['one', 'and two', ''],
    numerals: ['1', '2'],
    longs: [-(2n ** 63n), 2n ** 63n - 1n],
    doubles: [0.1, 1e-7],
    flags: [true, false],
    point: [0.5, -2.25],
  };
  await python('vendor_client', 'write', {
    url: server.url,
    table: 'lists',
    columns: vendorColumns(columns),
    rows: [row],
  });
  expect(await new GPUdbReader(server.settings).readRows('lists').collect()).toEqual([
    { ...row, point: Float32Array.from(row.point) },
  ]);
});

test("the vendor's GPUdbTableMonitor sees our inserts, and clears its monitor", async () => {
  const table = await makeTable(server, COLUMNS);
  const monitor = startPython('vendor_client', 'monitor', {
    url: server.url,
    port: server.settings['gpudb.port.stream'],
    table: table.name,
  });
  onTestFinished(monitor.finish);
  const patiently = { timeout: 30_000, interval: 100 };

  // ZMQ acknowledges no subscription, so rows with negative ids go in until one is heard.
  let probes = 0;
  await vi.waitUntil(async () => {
    await table.insert([{ ...ROWS[0], id: -++probes }]);
    return monitor.messages.length > 0;
  }, patiently);

  await table.insert(ROWS);
  const heard = () => monitor.messages.filter(({ id }) => id >= 0);
  await vi.waitUntil(() => heard().length >= ROWS.length, patiently);
  expect(byId(heard())).toEqual(vendorRows(COLUMNS, ROWS));

  await monitor.finish();
  expect(server.stats().monitors).toEqual([]);
});
