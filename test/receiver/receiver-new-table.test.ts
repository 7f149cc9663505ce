// Tables that are recreated while the receiver is not looking.
import { describe, expect, test, vi } from 'vitest';
import { defineRecord, GPUdbReceiver, GPUdbUtil } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { intervalsOf } from '../support/clock.js';
import {
  failureOf,
  KEYED,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { fieldsOf, okReply } from '../support/http-proxy.js';
import { processWarnings, started, takeRows, until } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';

const server = useServer();
const CURSOR = { cursorColumn: 'id', checkIntervalMs: 20 };
const recreate = ({ direct, name, Record }) =>
  GPUdbUtil.createTable(direct, name, Record, { replace: true });
const unfilled = (onGap) => onGap.mock.calls.map(([gap]) => gap).filter((gap) => !gap.willFill);

const clearMonitors = async (on, { client }) => {
  for (const topic_id of on.stats().monitors)
    await client.call('/clear/tablemonitor', { topic_id, options: {} });
};
const sinceOf = (message) => Date.parse(/since (\S+) \(/.exec(message)[1]);

/** Follows a table from a checkpoint until `count` rows have come, and returns their ids. */
async function runFrom(directory, table, count, onGap?) {
  const receiver = new GPUdbReceiver(table.settings, { ...CURSOR, from: 'beginning', onGap });
  const stream = receiver.stream({ intervalMs: 5 }).checkpoint(directory);
  const intervals = intervalsOf(stream);
  await Promise.race([intervals, until(() => expect(intervals.seen.flat()).toHaveLength(count))]);
  await stream.stop();
  return sortedIds((await intervals).flat());
}

/** A receiver that has had the ids 1 to 10, and a way to run something while its stream is down. */
async function tenReceived(on, options, count = 10) {
  const table = await makeTable(on, KEYED);
  const wire = await tcpProxy(on.settings['gpudb.port.stream']);
  const receiver = await started({ ...table.direct, 'gpudb.port.stream': wire.port }, options);
  if (count > 0) {
    await table.insert(someRows(count, 1));
    await takeRows(receiver, count);
  }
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

  test('is noticed before 7.2.3 where the newest received id is skipped', async () => {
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

  test('is not suspected before 7.2.3 for an update, while the monitor stands', async () => {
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
    const run = (count, onGap?) => runFrom(directory, table, count, onGap);
    await run(10);
    await recreate(table);
    await table.insert(someRows(20, 1));
    const onGap = vi.fn();
    expect(await run(20, onGap)).toEqual(range(20, 1));
    expect(unfilled(onGap)).toMatchObject([{ reason: 'table-dropped' }]);
  });
});

describe('before 7.2.3, a table that is recreated with ids that go on', () => {
  const oldServer = () => ownServer({ version: '7.2.2.0' });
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

  test.each([10, 0])('is a process warning without onGap, after %i rows', async (count) => {
    const [warnings, startedAt] = [processWarnings(), Date.now()];
    const { table, receiver, outage } = await tenReceived(await oldServer(), CURSOR, count);
    const lostAt = Date.now();
    await outage(async () => {
      await table.insert([named(11)]);
      await recreate(table);
      await table.insert([named(20)]);
    });
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([20]);
    expect(warnings).toEqual([expect.stringMatching(/since \S+Z \(out-of-order\)/)]);
    expect(warnings[0]).toContain(table.name);
    expect(sinceOf(warnings[0])).toBeGreaterThanOrEqual(startedAt);
    expect(sinceOf(warnings[0])).toBeLessThanOrEqual(lostAt);
  });

  test('goes to the logger instead, if there is one', async () => {
    const [warnings, logger] = [processWarnings(), { warn: vi.fn() }];
    const { table, receiver, outage } = await tenReceived(await oldServer(), { ...CURSOR, logger });
    await outage(() => recreate(table).then(() => table.insert([named(20)])));
    await takeRows(receiver, 1);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('(out-of-order)'));
    expect(warnings).toEqual([]);
  });

  test('is a warning between two runs', async () => {
    const table = await makeTable(await oldServer(), KEYED, someRows(10, 1));
    const [warnings, directory, onGap] = [processWarnings(), scratchFolder(), vi.fn()];
    await runFrom(directory, table, 10);
    expect(warnings).toEqual([]);
    await recreate(table);
    await table.insert([named(20)]);
    expect(await runFrom(directory, table, 1, onGap)).toEqual([20]);
    expect(warnings).toEqual([expect.stringContaining('(out-of-order)')]);
    expect(unfilled(onGap)).toEqual([]);
  });

  test('is a warning between two runs if it has the newest cursor with other values', async () => {
    const table = await makeTable(await oldServer(), KEYED, someRows(10, 1));
    const [warnings, directory] = [processWarnings(), scratchFolder()];
    await runFrom(directory, table, 10);
    await table.insert([named(11)]);
    await runFrom(directory, table, 1);
    expect(warnings.splice(0)).toEqual([expect.stringContaining('same newest row')]);
    await recreate(table);
    await table.insert(range(12, 1).map((id) => ({ id, name: 'new' })));
    await runFrom(directory, table, 1);
    expect(warnings).toEqual([expect.stringContaining('lacks the newest row')]);
  });

  test('does not end the stream of a user who deletes handled rows and loses the monitor', async () => {
    processWarnings();
    const own = await oldServer();
    const { table, receiver, outage } = await tenReceived(own, CURSOR);
    await outage(async () => {
      await table.remove('id <= 10');
      await clearMonitors(own, table);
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

describe.each([
  ['7.2.0', '7.2.0.0'],
  ['a 7.2.3 that leaves out created_time', '7.2.3.0'],
])('on %s, a table that is loaded again with the same newest row', (_, version) => {
  async function tableOf(rows) {
    const table = await makeTable(await ownServer({ version }), KEYED, rows);
    table.proxy.intercept = async ({ endpoint, forward }) => {
      const reply = await forward();
      if (endpoint !== '/show/table' || reply.status !== 200) return reply;
      const fields = fieldsOf(endpoint, reply);
      for (const info of fields.additional_info) delete info.created_time;
      return okReply(endpoint, fields);
    };
    return table;
  }
  const reload = (table) => recreate(table).then(() => table.insert(someRows(150, 1)));

  test('is a warning between two runs', async () => {
    const [table, directory] = [await tableOf(someRows(100, 1)), scratchFolder()];
    const warnings = processWarnings();
    await runFrom(directory, table, 100);
    expect(warnings).toEqual([]);
    await reload(table);
    expect(await runFrom(directory, table, 50)).toEqual(range(50, 101));
    expect(warnings).toEqual([expect.stringContaining('when the table was created')]);
  });

  test('is reported after an outage', async () => {
    const [table, onGap] = [await tableOf(someRows(100, 1)), vi.fn()];
    const wire = await tcpProxy(table.direct['gpudb.port.stream']);
    const settings = { ...table.settings, 'gpudb.port.stream': wire.port };
    const receiver = await started(settings, { ...CURSOR, checkIntervalMs: 60_000, onGap });
    await reload(table);
    wire.cut();
    expect(sortedIds(await takeRows(receiver, 50))).toEqual(range(50, 101));
    expect(unfilled(onGap)).toMatchObject([{ reason: 'out-of-order' }]);
  });
});

test('a checkpoint that is resumed on another cluster compares its newest row', async () => {
  const [table, directory] = [await makeTable(server, KEYED, someRows(10, 1)), scratchFolder()];
  const warnings = processWarnings();
  await runFrom(directory, table, 10);
  await recreate(table);
  await table.insert(range(12, 1).map((id) => ({ id, name: 'new' })));
  await runFrom(directory, { settings: table.direct }, 2);
  expect(warnings).toEqual([expect.stringContaining('lacks the newest row')]);
});

describe('a table that goes while the first fill reads it', () => {
  /** Runs `meddle` before the fill's second page. */
  async function filling(version, meddle, onGap?) {
    const own = await ownServer({ version });
    const table = await makeTable(own, KEYED, someRows(8, 1));
    let pages = 0;
    table.proxy.intercept = async ({ request }) => {
      if (request.options.sort_by && request.limit > 1 && ++pages === 2) await meddle(table, own);
    };
    const settings = { ...table.settings, 'gpudb.read.size': 5 };
    return { table, receiver: await started(settings, { ...CURSOR, from: 'beginning', onGap }) };
  }
  const drop = ({ direct, name }) => GPUdbUtil.dropTable(direct, name);

  test('is reported before 7.2.3, back to the rows that were there at the start', async () => {
    const [onGap, beforeTable] = [vi.fn(), Date.now()];
    const replace = (table) => recreate(table).then(() => table.insert([named(20)]));
    const { receiver } = await filling('7.1.10.0', replace, onGap);
    expect(sortedIds(await takeRows(receiver, 6))).toEqual([...range(5, 1), 20]);
    expect(unfilled(onGap)[0].since.getTime()).toBeLessThan(beforeTable);
  });

  test('is not suspected before 7.2.3 of a user who deletes handled rows and loses the monitor', async () => {
    const warnings = processWarnings();
    const clearAll = (table, own) => table.remove('id > 0').then(() => clearMonitors(own, table));
    const { table, receiver } = await filling('7.1.10.0', clearAll);
    expect(sortedIds(await takeRows(receiver, 5))).toEqual(range(5, 1));
    await table.insert([named(20)]);
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([20]);
    expect(warnings).not.toEqual([]);
  });

  test.each(['7.2.3.0', '7.1.10.0'])(
    'and comes back with other columns is told to onGap on %s',
    async (version) => {
      processWarnings();
      const onGap = vi.fn();
      const Wider = defineRecord('Wider', { ...KEYED, extra: { type: 'int' } });
      const widen = async (table) => {
        await recreate({ ...table, Record: Wider });
        await table.insert([{ ...named(20), extra: 1 }]);
      };
      const { receiver } = await filling(version, widen, onGap);
      expect(sortedIds(await takeRows(receiver, 6))).toEqual([...range(5, 1), 20]);
      expect(unfilled(onGap)).not.toEqual([]);
    },
  );

  test('is followed before 7.2.3 by the next table from its start, though no check saw it go', async () => {
    processWarnings();
    const table = await makeTable(await ownServer({ version: '7.1.10.0' }), KEYED, someRows(8, 1));
    const wire = await tcpProxy(table.direct['gpudb.port.stream']);
    let pages = 0;
    table.proxy.intercept = async ({ request }) => {
      if (request.options.sort_by && request.limit > 1 && ++pages === 2) await drop(table);
    };
    const settings = { ...table.settings, 'gpudb.read.size': 5, 'gpudb.port.stream': wire.port };
    const options = { ...CURSOR, from: 'beginning', checkIntervalMs: 60_000, onGap: vi.fn() };
    const receiver = await started(settings, options);
    await takeRows(receiver, 5);
    expect(unfilled(options.onGap)).toMatchObject([{ reason: 'table-dropped' }]);
    await recreate(table);
    await table.insert(someRows(3, 1));
    wire.cut();
    expect(sortedIds(await takeRows(receiver, 3))).toEqual([1, 2, 3]);
  });

  test('ends the stream with a gap, without onGap', async () => {
    const { receiver } = await filling('7.2.3.0', drop);
    const error = await failureOf(takeRows(receiver, 8));
    expect(error).toMatchObject({
      code: 'STREAM_GAP',
      message: expect.stringContaining('since its first row'),
    });
  });

  test('is not dated by a replay that ends before the error is reached', async () => {
    const table = await makeTable(server, KEYED, someRows(10, 1));
    const logger = { warn: vi.fn() };
    const receiver = await started(table.direct, { ...CURSOR, from: 'beginning', logger });
    const batches = receiver.batches();
    expect((await batches.next()).value).toHaveLength(10);
    await drop(table);
    await until(() => expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('dropped')));
    expect((await failureOf(batches.next())).message).toMatch(/since \d{4}-/);
  });

  test("is dated by the table's age", async () => {
    const [onGap, beforeTable] = [vi.fn(), Date.now()];
    const replace = (table) => recreate(table).then(() => table.insert([named(20)]));
    const { receiver } = await filling('7.2.3.0', replace, onGap);
    await takeRows(receiver, 6);
    const since = unfilled(onGap)[0].since.getTime();
    expect(since).toBeLessThan(beforeTable);
    expect(since).toBeGreaterThanOrEqual(beforeTable - 24 * 3600_000);
  });

  test('is told to onGap, and the next table is read', async () => {
    const onGap = vi.fn();
    const { table, receiver } = await filling('7.2.3.0', drop, onGap);
    const taking = takeRows(receiver, 6);
    const report = { reason: 'table-dropped', since: expect.any(Date), willFill: false };
    await until(() => expect(onGap).toHaveBeenCalledWith(report));
    await recreate(table);
    await table.insert([named(20)]);
    expect(sortedIds(await taking)).toEqual([...range(5, 1), 20]);
  });
});

test('a column that is added during a backfill costs no row', async () => {
  const table = await makeTable(server, KEYED, someRows(8, 1));
  const alter = { table_name: table.name, action: 'add_column', value: 'extra' };
  const options = { column_type: 'int', column_properties: 'nullable' };
  let pages = 0;
  table.proxy.intercept = async ({ request }) => {
    if (request.options.sort_by && request.limit > 1 && ++pages === 2)
      await table.client.call('/alter/table', { ...alter, options });
  };
  const settings = { ...table.settings, 'gpudb.read.size': 5 };
  const rows = await takeRows(await started(settings, { ...CURSOR, from: 'beginning' }), 8);
  expect(sortedIds(rows)).toEqual(range(8, 1));
  expect(rows.at(-1)).toHaveProperty('extra', null);
});

test('a drop while the receiver subscribes is dated before the inserts into the new table', async () => {
  const table = await makeTable(server, KEYED);
  let insertedAt;
  // The probe's row is the last step of subscribing.
  table.proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== '/insert/records' || insertedAt) return;
    insertedAt = Date.now();
    await recreate(table);
    await table.insert([named(1)]);
  };
  const onGap = vi.fn();
  await started(table.settings, { ...CURSOR, onGap });
  await until(() => expect(unfilled(onGap)).not.toEqual([]));
  expect(unfilled(onGap)[0].since.getTime()).toBeLessThanOrEqual(insertedAt);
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
