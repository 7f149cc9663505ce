// These run on a local server, and also on the one at GPUDB_TEST_URL if that is set. Its other
// settings, such as credentials, come from the usual GPUDB_* variables.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineRecord, GPUdbReader, GPUdbUtil, GPUdbWriter, loadConfig } from '../src/index.js';
import { EVERY_COLUMN, rowsOf } from './support/arbitraries.js';
import { KEYED, KEYLESS, range, someRows, sortedIds, useServer } from './support/fixture.js';
import { started, takeRows } from './support/receiving.js';
import { taxiTrips } from './support/shared-data.js';

const local = useServer({ workers: 3 });
const servers = [['the local server', () => local.settings]];
if (process.env.GPUDB_TEST_URL) {
  servers.push([
    'GPUDB_TEST_URL',
    () => ({ ...loadConfig(), 'gpudb.url': process.env.GPUDB_TEST_URL }),
  ]);
}

describe.each(servers)('on %s', (_, serverSettings) => {
  async function scratchTable(recordClass, extra = {}) {
    const name = `gpudb_connector_test_${randomUUID().slice(0, 8)}`;
    const settings = { ...serverSettings(), 'gpudb.table': name, ...extra };
    await GPUdbUtil.createTable(settings, name, recordClass);
    onTestFinished(() => GPUdbUtil.dropTable(settings, name));
    return settings;
  }

  test('real taxi trips are written, received live and read back in 4 partitions', async (context) => {
    const { Trip, trips } = taxiTrips(context);
    const settings = await scratchTable(Trip, { 'gpudb.insert.size': 100, 'gpudb.read.size': 100 });
    const inOrder = (rows) =>
      rows.toSorted((a, b) =>
        Number(a.transaction_id - b.transaction_id || a.payment_id - b.payment_id),
      );

    const receiver = await started(settings);
    expect(await new GPUdbWriter(settings).write(trips)).toEqual({
      inserted: 1081,
      updated: 0,
      rejected: 0,
    });
    expect(inOrder(await takeRows(receiver, 1081, Trip))).toStrictEqual(inOrder(trips));

    const reader = new GPUdbReader(settings);
    const all = reader.readTable(Trip, undefined, undefined, { partitions: 4 });
    expect(inOrder(await all.collect())).toStrictEqual(inOrder(trips));
    expect(await all.mapPartitions((_, { index }) => [index]).collect()).toEqual([0, 1, 2, 3]);
    const shared = reader.readTable(Trip, undefined, 'passenger_count >= 2');
    expect(await shared.count()).toBe(306);
    expect(await shared.collect()).toHaveLength(306);
  });

  test('every column type, nullable or not, comes back as it went in', async () => {
    const All = defineRecord('All', { id: KEYED.id, ...EVERY_COLUMN });
    const [samples] = fc.sample(rowsOf(EVERY_COLUMN, { minLength: 200 }), { seed: 7, numRuns: 1 });
    const rows = samples.map((row, id) => new All({ id, ...row }));
    const settings = await scratchTable(All);
    const receiver = await started(settings);
    await new GPUdbWriter(settings).write(rows);
    expect(await new GPUdbReader(settings).readTable(All).collect()).toEqual(rows);
    expect((await takeRows(receiver, rows.length, All)).sort((a, b) => a.id - b.id)).toEqual(rows);
  });

  test.each([false, true])('a keyless table is read whole (snapshot: %s)', async (snapshot) => {
    const settings = await scratchTable(defineRecord('Keyless', KEYLESS), {
      'gpudb.read.size': 70,
    });
    await new GPUdbWriter(settings).write(someRows(1000));
    const rows = await new GPUdbReader(settings)
      .readRows(undefined, 'id >= 100', { snapshot })
      .collect();
    expect(sortedIds(rows)).toEqual(range(900, 100));
  });

  test('a 20 MB batch and page work with the defaults', async () => {
    const settings = await scratchTable(defineRecord('Keyed', KEYED));
    const rows = range(20).map((id) => ({ id: BigInt(id), name: String(id % 10).repeat(2 ** 20) }));
    await new GPUdbWriter({ ...settings, 'gpudb.multihead': false }).write(rows);
    expect(
      await new GPUdbReader(settings).readRows(undefined, undefined, { partitions: 1 }).collect(),
    ).toEqual(rows);
  });
});
