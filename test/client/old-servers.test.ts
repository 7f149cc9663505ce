import { describe, expect, test, vi } from 'vitest';
import { GPUdbReader, GPUdbUtil } from '../../src/index.js';
import {
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { started, takeRows } from '../support/receiving.js';

describe.each(['5.2.0.0', '6.0.0.0', '6.2.0.0', '7.0.20.0', '7.1.8.0', '7.1.10.0'])(
  'GPUdb %s',
  (version) => {
    const server = useServer({ version, workers: 2, maxGetRecordsSize: 40 });

    test.each([KEYED, KEYLESS])(
      'takes a write, a live stream and a partitioned read',
      async (columns) => {
        const table = await makeTable(server, columns);
        const logger = { warn: vi.fn() };
        const receiver = await started(table.direct, { logger, checkIntervalMs: 5 });
        await table.insert(someRows(300), { logger });
        expect(sortedIds(await takeRows(receiver, 300))).toEqual(range(300));
        expect(sortedIds(await table.rows())).toEqual(range(300));
        await receiver.stop();
        expect(await GPUdbUtil.dropTable(table.direct, table.name)).toBe(true);
        expect(server.stats()).toMatchObject({ misroutedRows: 0, monitors: [] });
        expect(temporariesOn(server)).toEqual([]);
        expect(logger.warn).not.toHaveBeenCalled();
      },
    );

    test('hides no key conflict', async () => {
      const table = await makeTable(server, KEYED, someRows(2));
      const rival = { id: 1, name: 'rival' };
      await expect(table.insert([rival])).rejects.toMatchObject({
        unwritten: [rival],
        uncertain: [],
      });

      const onReject = vi.fn();
      expect(await table.insert([rival, ...someRows(8, 2)], { onReject })).toEqual({
        inserted: 8,
        updated: 0,
        rejected: 1,
      });
      expect(onReject).toHaveBeenCalledExactlyOnceWith(rival, expect.stringMatching(/key/i), 0);
      expect(
        await table.insert([rival, named(10)], { onReject, onConflict: 'ignore' }),
      ).toMatchObject({ inserted: 1, ignored: 1, rejected: 0 });
      expect(await table.rows()).toEqual(someRows(11));
    });
  },
);

test('a missing feature is named, with the version that has it', async () => {
  const server = await ownServer({ version: '5.2.0.0' });
  const table = await makeTable(server, KEYLESS);
  const lacks = (text) => ({
    code: 'UNSUPPORTED',
    message: `GPUdb ${text}. This server is 5.2.0.0.`,
  });
  await expect(makeTable(server, { a: { type: 'uuid' } })).rejects.toMatchObject(
    lacks('7.1.1 or later is needed for uuid columns'),
  );
  await expect(
    new GPUdbReader(table.direct).readRows(table.name, '', { snapshot: true }).collect(),
  ).rejects.toMatchObject(lacks('5.4 or later is needed for snapshots'));
  await expect(started(table.direct, { expression: 'id > 1' })).rejects.toMatchObject(
    lacks('7.1.5 or later is needed for monitor expressions'),
  );
  await expect(started(table.direct, { onDelete() {} })).rejects.toMatchObject(
    lacks('7.0.5 or later is needed for update and delete monitors'),
  );
});

test('a collection stands in for the schema, and cannot be dropped as a table', async () => {
  const server = await ownServer({ version: '6.2.0.0' });
  const table = await makeTable(server, KEYED);
  await GPUdbUtil.createTable(table.settings, 'shop.orders', table.Record);
  expect(table.proxy.callsTo('/create/table')[0].request).toMatchObject({
    table_name: 'orders',
    options: { collection_name: 'shop' },
  });
  await expect(GPUdbUtil.dropTable(table.settings, 'shop')).rejects.toThrow(
    /is a schema or collection/,
  );
});
