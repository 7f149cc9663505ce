import { describe, expect, test, vi } from 'vitest';
import { defineRecord, GPUdbReceiver, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import {
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { started, takeRows, until } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { describeOnEachTransport } from '../support/transports.js';

const server = useServer({ maxGetRecordsSize: 5000 });

/** A table whose stream passes through a proxy that can cut it. */
async function followed(options = {}, { columns = KEYED, rows = [], settings: extra = {} } = {}) {
  const table = await makeTable(server, columns, rows);
  const wire = await tcpProxy(server.settings['gpudb.port.stream']);
  const settings = { ...table.direct, 'gpudb.port.stream': wire.port, ...extra };
  const onGap = vi.fn();
  const receiver = await started(settings, { onGap, checkIntervalMs: 20, ...options });
  const gaps = (count) =>
    until(() => expect(onGap.mock.calls.length).toBeGreaterThanOrEqual(count));
  /** Runs `during` while the stream is down. */
  const outage = async (during) => {
    const before = onGap.mock.calls.length;
    wire.refusing = true;
    wire.cut();
    await during();
    wire.refusing = false;
    await gaps(before + 1);
  };
  return { table, wire, receiver, onGap, gaps, outage };
}

const clearMonitor = (table) =>
  table.client.call('/clear/tablemonitor', { topic_id: server.stats().monitors[0], options: {} });

describeOnEachTransport(server, 'a break is reported, and the stream goes on', () => {
  test.each([
    ['disconnected', 'a cut', ({ wire }) => wire.cut()],
    ['disconnected', 'a dead connection', ({ wire }) => wire.freeze()],
    ['monitor-cleared', 'a cleared monitor', ({ table }) => clearMonitor(table)],
  ])('as %s after %s', async (reason, _, breakIt) => {
    const stream = await followed();
    await breakIt(stream);
    await stream.gaps(1);
    await stream.table.insert(someRows(2));
    expect(sortedIds(await takeRows(stream.receiver, 2))).toEqual([0, 1]);
    expect(stream.onGap.mock.calls).toEqual([
      [{ reason, since: expect.any(Date), willFill: false }],
    ]);
    expect(server.stats().monitors).toHaveLength(1);
  });

  test('when the table gets other columns', async () => {
    const { table, receiver, onGap, gaps } = await followed({ checkIntervalMs: 500 });
    await GPUdbUtil.createTable(
      table.direct,
      table.name,
      defineRecord('Wider', { ...KEYED, extra: { type: 'int' } }),
      { replace: true },
    );
    await gaps(1);
    await until(() => expect(server.stats().monitors).toHaveLength(1));
    await table.insert([{ ...named(1), extra: 5 }]);
    expect(await takeRows(receiver, 1)).toEqual([{ id: 1n, name: 'row 1', extra: 5 }]);
    expect(onGap.mock.calls[0][0].reason).toMatch(/table-(altered|dropped)/);
  });

  test('when a stalled consumer lets the buffer fill', async () => {
    const { table, receiver, onGap, gaps } = await followed({ maxBufferBytes: 5000 });
    for (const start of range(20)) await table.insert(someRows(100, start * 100));
    await gaps(1);
    await receiver.stop();
    const kept = await takeRows(receiver, Infinity);
    expect(kept.length).toBeLessThan(500);
    expect(sortedIds(kept)).toEqual(range(kept.length));
    // Once when it began, and once for the rows that were dropped after that report.
    expect(onGap.mock.calls).toMatchObject([[{ reason: 'overflow' }], [{ reason: 'overflow' }]]);
  });
});

describe('the stream ends with an error', () => {
  test('after its rows, if nobody handles or fills a gap', async () => {
    const { table, wire, receiver } = await followed({ onGap: undefined });
    await table.insert(someRows(3));
    await takeRows(receiver, 1);
    wire.cut();
    await until(() => expect(server.stats().monitors).toEqual([]));
    expect(sortedIds(await takeRows(receiver, 2))).toEqual([1, 2]);
    await expect(takeRows(receiver, 1)).rejects.toMatchObject({
      code: 'STREAM_GAP',
      message: expect.stringMatching(/cursorColumn.*onGap/),
    });
  });

  test('if the table stays dropped', async () => {
    const { table, receiver, onGap } = await followed(
      { cursorColumn: 'id' },
      { settings: { 'gpudb.retry.budget.ms': 100 } },
    );
    await GPUdbUtil.dropTable(table.direct, table.name);
    await expect(takeRows(receiver, 1)).rejects.toThrow(/table-dropped.*cannot be restored/);
    expect(onGap.mock.calls).toMatchObject([[{ reason: 'table-dropped', willFill: false }]]);
  });

  test('if the server stays away', async () => {
    const { wire, receiver } = await followed(
      { cursorColumn: 'id' },
      { settings: { 'gpudb.retry.budget.ms': 100 } },
    );
    wire.refusing = true;
    wire.cut();
    await expect(takeRows(receiver, 1)).rejects.toMatchObject({ code: 'STREAM_GAP' });
    expect(server.stats().monitors).toEqual([]);
  });

  test('if onGap throws', async () => {
    const { wire, receiver } = await followed({
      onGap: () => Promise.reject(new Error('Not acceptable')),
    });
    wire.cut();
    await expect(takeRows(receiver, 1)).rejects.toThrow('Not acceptable');
  });
});

describe('with a cursor column', () => {
  const CURSOR = { cursorColumn: 'id' };

  test('a gap is filled, from the start of the stream and no earlier', async () => {
    const { table, receiver, onGap, outage } = await followed(CURSOR, { rows: someRows(5) });
    await outage(() => table.insert(someRows(5, 5)));
    await table.insert(someRows(5, 10));
    expect(await takeRows(receiver, 10, table.Record)).toEqual(someRows(10, 5));
    expect(onGap.mock.calls).toMatchObject([[{ willFill: true }]]);
    expect(receiver.cursor).toBe(14n);
  });

  test('a row that was overtaken is still found', async () => {
    const { table, receiver, outage } = await followed(CURSOR);
    await table.insert([named(1), named(5)]);
    await takeRows(receiver, 2);
    await outage(() => table.insert([named(3)]));
    await table.insert([named(2), named(6)]);
    await table.insert([named(7)]);
    expect(sortedIds(await takeRows(receiver, 4))).toEqual([2, 3, 6, 7]);
  });

  test('an overflow is filled, also when few cursors are remembered', async () => {
    const { table, receiver } = await followed({
      ...CURSOR,
      maxBufferBytes: 5000,
      reorderRows: 50,
      onGap: undefined,
    });
    for (const start of range(20)) await table.insert(someRows(100, start * 100));
    expect(await takeRows(receiver, 2000, table.Record)).toEqual(someRows(2000));
    await table.insert([named(2000)]);
    expect(await takeRows(receiver, 1, table.Record)).toEqual([named(2000)]);
  });

  test('a saved cursor resumes after the last row handed out, under the same filter', async () => {
    const options = { ...CURSOR, expression: 'MOD(id, 2) = 0' };
    const { table, receiver } = await followed(
      { ...options, from: 'beginning' },
      { rows: someRows(10) },
    );
    expect(sortedIds(await takeRows(receiver, 2))).toEqual([0, 2]);
    await receiver.stop();

    const resumed = await started(table.direct, { ...options, from: String(receiver.cursor) });
    await table.insert(someRows(3, 10));
    await table.insert(someRows(2, 13));
    expect(sortedIds(await takeRows(resumed, 6))).toEqual([4, 6, 8, 10, 12, 14]);
  });

  test('a timestamp serves as a cursor', async () => {
    const columns = { at: { type: 'timestamp', properties: KEY } };
    const rows = range(4).map((time) => ({ at: new Date(time) }));
    const { receiver } = await followed(
      { cursorColumn: 'at', from: new Date(1) },
      { columns, rows },
    );
    expect(await takeRows(receiver, 2)).toEqual(rows.slice(2));
    expect(receiver.cursor).toBe(3);
  });

  test('stopping before a gap is filled delivers nothing from beyond it', async () => {
    const { table, receiver, onGap, outage } = await followed(CURSOR);
    await outage(() => table.insert([named(1)]));
    await table.insert([named(2)]);
    await receiver.stop();
    expect(await takeRows(receiver, Infinity)).toEqual([]);
    expect(receiver.cursor).toBeUndefined();
    expect(onGap).toHaveBeenLastCalledWith(
      expect.objectContaining({ reason: 'stopped', willFill: false }),
    );
  });

  test('a cursor that is unfit, or not unique, is an error', async () => {
    const table = await makeTable(
      server,
      { ...KEYLESS, size: { type: 'double' } },
      [1, 1].map((id) => ({ ...named(id), size: 0 })),
    );
    expect(() => new GPUdbReceiver(table.direct, { from: 'beginning' })).toThrow(
      /needs a cursorColumn/,
    );
    await expect(started(table.direct, { cursorColumn: 'size' })).rejects.toThrow(/size is double/);
    await expect(started(table.direct, { ...CURSOR, from: 'start' })).rejects.toThrow(
      /'start' is not a valid cursor/,
    );
    const error = await failureOf(
      takeRows(await started(table.direct, { ...CURSOR, from: 'beginning' }), 2),
    );
    expect(error.message).toMatch(/must be unique, but 1n repeats/);
  });
});

test('update and delete counts arrive', async () => {
  const [onUpdate, onDelete] = [vi.fn(), vi.fn()];
  const { table } = await followed({ onUpdate, onDelete }, { rows: someRows(10) });
  await table.update('id < 3', { name: 'new' });
  await table.remove('id >= 6');
  await until(() => expect([onUpdate.mock.calls, onDelete.mock.calls]).toEqual([[[3]], [[4]]]));
});

describeOnEachTransport(server, 'an unsteady link', () => {
  test('with the connection cut 20 times during 50,000 inserts, a cursor yields each row once and no loss is silent', async () => {
    const table = await makeTable(server, KEYED);
    const wire = await tcpProxy(server.settings['gpudb.port.stream']);
    const [exact, lossy] = await Promise.all(
      [{ cursorColumn: 'id' }, {}].map(async (options) => {
        const consumer = { rows: [], onGap: vi.fn() };
        const settings = { ...table.direct, 'gpudb.port.stream': wire.port };
        consumer.receiver = await started(settings, { ...options, onGap: consumer.onGap });
        consumer.done = (async () => {
          for await (const rows of consumer.receiver.batches(table.Record))
            consumer.rows.push(...rows);
        })();
        return consumer;
      }),
    );

    const writer = new GPUdbWriter({ ...table.direct, 'gpudb.insert.size': 250 });
    for (const round of range(20)) {
      await writer.write(
        (function* () {
          for (const row of someRows(2500, round * 2500)) {
            if (row.id % 2500 === 1500) wire.cut();
            yield row;
          }
        })(),
      );
      for (const { onGap } of [exact, lossy])
        await until(() => expect(onGap).toHaveBeenCalledTimes(round + 1));
    }
    // A last row flushes out any repeat that is still on its way.
    await writer.write([named(50_000)]);
    for (const { rows, receiver, done } of [exact, lossy]) {
      await until(() => expect(rows.at(-1)?.id).toBe(50_000));
      await receiver.stop();
      await done;
    }

    expect(sortedIds(exact.rows)).toEqual(range(50_001));
    expect(lossy.rows.length).toBeLessThan(50_001);
    expect(new Set(sortedIds(lossy.rows)).size).toBe(lossy.rows.length);
    expect(lossy.onGap).toHaveBeenCalledTimes(20);
  });
});
