// Tables that are recreated while the receiver is not looking.
import { describe, expect, test, vi } from 'vitest';
import { GPUdbReceiver, GPUdbUtil } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { intervalsOf } from '../support/clock.js';
import {
  KEYED,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { started, takeRows, until } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';

const server = useServer();
const CURSOR = { cursorColumn: 'id', checkIntervalMs: 20 };
const recreate = ({ direct, name, Record }) =>
  GPUdbUtil.createTable(direct, name, Record, { replace: true });
const unfilled = (onGap) => onGap.mock.calls.map(([gap]) => gap).filter((gap) => !gap.willFill);

/** A receiver that has had the ids 1 to 10, and a way to run something while its stream is down. */
async function tenReceived(on, options) {
  const table = await makeTable(on, KEYED);
  const wire = await tcpProxy(on.settings['gpudb.port.stream']);
  const receiver = await started({ ...table.direct, 'gpudb.port.stream': wire.port }, options);
  await table.insert(someRows(10, 1));
  await takeRows(receiver, 10);
  const outage = async (during) => {
    wire.refusing = true;
    wire.cut();
    await during();
    wire.refusing = false;
  };
  return { table, receiver, outage };
}

/** A receiver with a gap, whose fill meets a new table with these rows. */
async function recreatedInNextFill(on, rows) {
  const table = await makeTable(on, KEYED, someRows(10, 1));
  const wire = await tcpProxy(table.direct['gpudb.port.stream']);
  const settings = { ...table.settings, 'gpudb.port.stream': wire.port };
  const onGap = vi.fn();
  const receiver = await started(settings, { ...CURSOR, checkIntervalMs: 60_000, onGap });
  wire.cut();
  await until(() => expect(onGap).toHaveBeenCalled());
  let replaced;
  table.proxy.intercept = async ({ request }) => {
    if (!request.options.sort_by || request.limit === 1) return;
    await (replaced ??= recreate(table).then(() => table.insert(rows)));
  };
  return { receiver, onGap };
}

describe('a table that is recreated with ids from 1', () => {
  test.each([5, 20])('is reported, and its %i rows arrive', async (count) => {
    const onGap = vi.fn();
    const { table, receiver, outage } = await tenReceived(server, { ...CURSOR, onGap });
    await outage(async () => {
      await recreate(table);
      await table.insert(someRows(count, 1));
    });
    expect(sortedIds(await takeRows(receiver, count))).toEqual(range(count, 1));
    expect(unfilled(onGap)).toContainEqual(expect.objectContaining({ reason: 'table-dropped' }));
    expect(receiver.cursor).toBe(BigInt(count));
  });

  test.each([
    ['7.2.3.0', 20],
    ['7.1.10.0', 5],
    ['7.1.10.0', 20],
  ])('ends the stream without onGap, on %s with %i rows', async (version, count) => {
    const { table, receiver, outage } = await tenReceived(await ownServer({ version }), CURSOR);
    await outage(async () => {
      await recreate(table);
      await table.insert(range(count, 1).map((id) => ({ id, name: 'new' })));
    });
    await expect(takeRows(receiver, 1)).rejects.toMatchObject({ code: 'STREAM_GAP' });
  });

  test('is noticed before 7.2 where the newest received id is skipped', async () => {
    const { table, receiver, outage } = await tenReceived(
      await ownServer({ version: '7.1.10.0' }),
      CURSOR,
    );
    await outage(async () => {
      await recreate(table);
      await table.insert([1, 2, 3, 20].map(named));
    });
    await expect(takeRows(receiver, 1)).rejects.toThrow('out-of-order');
  });

  test('is not suspected before 7.2 for an update, while the monitor stands', async () => {
    const { table, receiver, outage } = await tenReceived(
      await ownServer({ version: '7.1.10.0' }),
      CURSOR,
    );
    await outage(async () => {
      await table.update('id = 10', { name: 'done' });
      await table.insert([named(11)]);
    });
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([11]);
  });

  test.each(['7.2.3.0', '7.1.10.0'])(
    'in the middle of a fill is reported on %s',
    async (version) => {
      const rows = range(12, 1).map((id) => ({ id, name: 'new' }));
      const { receiver, onGap } = await recreatedInNextFill(await ownServer({ version }), rows);
      await takeRows(receiver, 1);
      expect(unfilled(onGap)).toMatchObject([{ since: onGap.mock.calls[0][0].since }]);
    },
  );

  test('is noticed by a checkpoint', async () => {
    const [table, directory] = [await makeTable(server, KEYED, someRows(10, 1)), scratchFolder()];
    const run = async (count, onGap?) => {
      const receiver = new GPUdbReceiver(table.direct, { ...CURSOR, from: 'beginning', onGap });
      const stream = receiver.stream({ intervalMs: 5 }).checkpoint(directory);
      const intervals = intervalsOf(stream);
      await Promise.race([
        intervals,
        until(() => expect(intervals.seen.flat()).toHaveLength(count)),
      ]);
      await stream.stop();
      return sortedIds((await intervals).flat());
    };
    await run(10);
    await recreate(table);
    await table.insert(someRows(20, 1));
    const onGap = vi.fn();
    expect(await run(20, onGap)).toEqual(range(20, 1));
    expect(unfilled(onGap)).toMatchObject([{ reason: 'table-dropped' }]);
  });
});

describe('before 7.2, a table that is recreated with ids that go on', () => {
  const oldServer = () => ownServer({ version: '7.1.10.0' });
  const NEW_IDS = [[[]], [[20, 21]]];

  test.each(NEW_IDS)('is reported after an outage, with the new ids %j', async (ids) => {
    const onGap = vi.fn();
    const { table, receiver, outage } = await tenReceived(await oldServer(), { ...CURSOR, onGap });
    let lostAt;
    await outage(async () => {
      lostAt = Date.now();
      await table.insert([named(11)]);
      await recreate(table);
      await table.insert(ids.map(named));
    });
    const taking = takeRows(receiver, ids.length + 1);
    await until(() => expect(unfilled(onGap)).not.toEqual([]));
    expect(unfilled(onGap)[0].since.getTime()).toBeLessThanOrEqual(lostAt);
    await table.insert([named(30)]);
    expect(sortedIds(await taking)).toEqual([...ids, 30]);
  });

  test.each(NEW_IDS)('is reported in the middle of a fill, with the new ids %j', async (ids) => {
    const { receiver, onGap } = await recreatedInNextFill(await oldServer(), ids.map(named));
    const taking = takeRows(receiver, Infinity);
    await until(() => expect(unfilled(onGap)).not.toEqual([]));
    expect(unfilled(onGap)[0].since).toEqual(onGap.mock.calls[0][0].since);
    await receiver.stop();
    await taking;
  });

  test('does not end the stream of a user who deletes handled rows and loses the monitor', async () => {
    const own = await oldServer();
    const { table, receiver, outage } = await tenReceived(own, CURSOR);
    await outage(async () => {
      await table.remove('id <= 10');
      for (const topic_id of own.stats().monitors)
        await table.client.call('/clear/tablemonitor', { topic_id, options: {} });
      await table.insert([named(11)]);
    });
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([11]);
  });

  test('is not suspected for rows that were cleared away, while the monitor stands', async () => {
    const { table, receiver, outage } = await tenReceived(await oldServer(), CURSOR);
    await outage(async () => {
      await table.remove('id <= 10');
      await table.insert([named(11)]);
    });
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([11]);
  });
});

describe('a table that goes while the first fill reads it', () => {
  /** Runs `meddle` before the fill's second page. */
  async function filling(version, meddle, onGap?) {
    const table = await makeTable(await ownServer({ version }), KEYED, someRows(8, 1));
    let pages = 0;
    table.proxy.intercept = async ({ request }) => {
      if (request.options.sort_by && request.limit > 1 && ++pages === 2) await meddle(table);
    };
    const settings = { ...table.settings, 'gpudb.read.size': 5 };
    return { table, receiver: await started(settings, { ...CURSOR, from: 'beginning', onGap }) };
  }
  const drop = ({ direct, name }) => GPUdbUtil.dropTable(direct, name);

  test('is reported before 7.2, back to the rows that were there at the start', async () => {
    const onGap = vi.fn();
    const replace = (table) => recreate(table).then(() => table.insert([named(20)]));
    const { receiver } = await filling('7.1.10.0', replace, onGap);
    expect(sortedIds(await takeRows(receiver, 6))).toEqual([...range(5, 1), 20]);
    expect(unfilled(onGap)).toContainEqual(expect.objectContaining({ since: new Date(0) }));
  });

  test('ends the stream with a gap, without onGap', async () => {
    const { receiver } = await filling('7.2.3.0', drop);
    await expect(takeRows(receiver, 8)).rejects.toMatchObject({ code: 'STREAM_GAP' });
  });

  test('is told to onGap, and the next table is read', async () => {
    const onGap = vi.fn();
    const { table, receiver } = await filling('7.2.3.0', drop, onGap);
    const taking = takeRows(receiver, 6);
    const report = { reason: 'table-dropped', since: new Date(0), willFill: false };
    await until(() => expect(onGap).toHaveBeenCalledWith(report));
    await recreate(table);
    await table.insert([named(20)]);
    expect(sortedIds(await taking)).toEqual([...range(5, 1), 20]);
  });
});

test('a drop is reported back to the start of an earlier gap that is not filled yet', async () => {
  const onGap = vi.fn();
  const { table, outage } = await tenReceived(server, { ...CURSOR, onGap });
  await outage(() => table.insert([named(11)]));
  await until(() => expect(onGap).toHaveBeenCalled());
  await recreate(table);
  await until(() => expect(unfilled(onGap)).not.toEqual([]));
  expect(unfilled(onGap)[0].since).toEqual(onGap.mock.calls[0][0].since);
});

test('a row that commits after the report of an out-of-order is not taken for delivered', async () => {
  const onGap = ({ willFill }) => willFill || outage(() => table.insert([named(3)]));
  const { table, receiver, outage } = await tenReceived(server, { ...CURSOR, onGap });
  await outage(() => table.remove('id = 3 or id > 5'));
  expect(sortedIds(await takeRows(receiver, 1))).toEqual([3]);
});
