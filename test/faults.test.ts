import { expect, test } from 'vitest';
import { GPUdbReader, GPUdbWriteError, GPUdbWriter } from '../src/index.js';
import { FAULT_NAMES, faultProxy } from './support/fault-proxy.js';
import {
  byId,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  someRows,
  sortedIds,
  useServer,
} from './support/fixture.js';

const server = useServer();

async function throughFaults(table, seed) {
  const { url, struck } = await faultProxy(server.settings['gpudb.port'], seed);
  const sizes = { 'gpudb.insert.size': 400, 'gpudb.read.size': 400, 'gpudb.threads': 8 };
  // The timeout is short so that stalls cost little, and may then strike a healthy request too.
  // On a busy machine it strikes all of them for a while, which the retries have to outlast.
  const patience = { 'gpudb.timeout.ms': 400, 'gpudb.retry.budget.ms': 150_000 };
  return { struck, settings: { ...table.direct, ...sizes, ...patience, 'gpudb.url': url } };
}

test(
  '100,000 keyed rows are stored once and read once through 200 faults',
  { timeout: 600_000 },
  async () => {
    const table = await makeTable(server, KEYED);
    const { settings, struck } = await throughFaults(table, 11);

    expect(await new GPUdbWriter(settings).write(someRows(100_000))).toEqual({
      inserted: 100_000,
      updated: 0,
      rejected: 0,
    });
    expect(new Set(struck)).toEqual(new Set(FAULT_NAMES));
    expect(sortedIds(await table.rows())).toEqual(range(100_000));

    const read = await new GPUdbReader(settings).readTable(table.Record).collect();
    expect(byId(read).map((row) => ({ ...row }))).toEqual(someRows(100_000));
    expect(struck.length).toBeGreaterThanOrEqual(200);
  },
);

test('every keyless row is stored once or named in an error', { timeout: 600_000 }, async () => {
  const table = await makeTable(server, KEYLESS);
  const { settings, struck } = await throughFaults(table, 12);
  const writer = new GPUdbWriter(settings);
  const uncertain = new Set();
  let written = 0;

  // What surely was not written is written again, so a wrong "surely" would double a row.
  for (let rows = someRows(40_000); rows.length > 0;) {
    const outcome = await writer.write(rows).catch((error) => error);
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(GPUdbWriteError);
    written += outcome.written ?? outcome.inserted;
    for (const { id } of outcome.uncertain ?? []) uncertain.add(id);
    rows = outcome.unwritten ?? [];
  }

  const stored = sortedIds(await table.rows());
  expect(new Set(stored).size).toBe(stored.length);
  expect(stored.filter((id) => !uncertain.has(id))).toEqual(
    range(40_000).filter((id) => !uncertain.has(id)),
  );
  expect(written + uncertain.size).toBe(40_000);
  expect(uncertain.size).toBeGreaterThan(0);
  expect(struck.length).toBeGreaterThan(20);
});
