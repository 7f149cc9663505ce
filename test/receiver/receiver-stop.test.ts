// Stopping, leaving and aborting a receiver.
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { describe, expect, test, vi } from 'vitest';
import { defineRecord, GPUdbReceiver } from '../../src/index.js';
import {
  KEYED,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows, until } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { describeOnEachTransport } from '../support/transports.js';

const server = useServer();
const streamPort = () => server.settings['gpudb.port.stream'];
const drain = (receiver) => takeRows(receiver, Infinity);

describeOnEachTransport(server, 'inserts that were acknowledged before a stop', () => {
  test.each([{}, { probe: false }, { cursorColumn: 'id' }])('arrive with %o', async (options) => {
    const table = await makeTable(server, KEYED);
    const slow = await tcpProxy(streamPort(), (client, upstream) => {
      client.pipe(upstream);
      upstream.on('data', (chunk) => setTimeout(() => client.write(chunk), 100));
    });
    const receiver = await started({ ...table.direct, 'gpudb.port.stream': slow.port }, options);
    await table.insert(someRows(10_000));
    await receiver.stop();
    expect(sortedIds(await drain(receiver))).toEqual(range(10_000));
    expect(server.stats().monitors).toEqual([]);
    expect(temporariesOn(server)).toEqual([]);
  });

  const clearMonitor = ({ client }) =>
    client.call('/clear/tablemonitor', { topic_id: server.stats().monitors[0], options: {} });
  test.each([
    ['a dead connection', 'disconnected', (_, wire) => wire.freeze()],
    ['a cut', 'disconnected', (_, wire) => ((wire.refusing = true), wire.cut())],
    ['a cleared monitor', 'monitor-cleared', clearMonitor],
  ])('are reported after %s', async (_, reason, breakIt) => {
    for (const options of [{}, { onGap: vi.fn() }, { cursorColumn: 'id' }]) {
      const table = await makeTable(server, KEYED);
      const wire = await tcpProxy(streamPort());
      const settings = { ...table.direct, 'gpudb.port.stream': wire.port };
      const receiver = await started(settings, { ...options, checkIntervalMs: 60_000 });
      await breakIt(table, wire);
      await table.insert([named(1)]);
      await receiver.stop();
      if (options.onGap) {
        expect(await drain(receiver)).toEqual([]);
        expect(options.onGap.mock.calls).toMatchObject([[{ reason, willFill: false }]]);
      } else await expect(drain(receiver)).rejects.toMatchObject({ code: 'STREAM_GAP' });
    }
  });

  test('end the loop with the error of an onGap that refuses the gap later', async () => {
    const table = await makeTable(server, KEYED);
    const onGap = () => stopping.then(() => Promise.reject(new Error('Not acceptable')));
    const receiver = await started(table.direct, { onGap, checkIntervalMs: 60_000 });
    await clearMonitor(table);
    const stopping = receiver.stop();
    await expect(drain(receiver)).rejects.toThrow('Not acceptable');
  });

  test('are no gap because the process is busy during the stop', async () => {
    const table = await makeTable(server, KEYED);
    const receiver = await started(table.direct);
    await table.insert([named(1)]);
    const stopping = receiver.stop();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3200);
    await stopping;
    expect(await drain(receiver)).toHaveLength(1);
  });

  test('are reported if they wait behind a replay', async () => {
    const table = await makeTable(server, KEYED, someRows(3));
    const replay = { cursorColumn: 'id', from: 'beginning' };
    const [quiet, busy] = [
      await started(table.direct, replay),
      await started(table.direct, replay),
    ];
    await quiet.stop();
    expect(await drain(quiet)).toEqual([]);
    await table.insert([named(3)]);
    await busy.stop();
    await expect(drain(busy)).rejects.toThrow(/stopped.*Resume from receiver.cursor/);
  });
});

describe('leaving while the table is quiet stops the receiver', () => {
  const monitorCount = (count) => until(() => expect(server.stats().monitors).toHaveLength(count));

  test.each([
    ['wrappers', (receiver) => receiver[Symbol.asyncIterator]()],
    ['batches', (receiver) => receiver.batches()],
  ])('of %s', async (_, iterate) => {
    const table = await makeTable(server, KEYED);
    const iterator = iterate(new GPUdbReceiver(table.direct, { probe: false }));
    const waiting = iterator.next();
    await monitorCount(1);
    await iterator.return();
    expect(await waiting).toMatchObject({ done: true });
    expect(server.stats().monitors).toEqual([]);
  });

  test('of a pipeline', async () => {
    const table = await makeTable(server, KEYED);
    const sink = new PassThrough({ objectMode: true });
    const piping = pipeline(Readable.from(new GPUdbReceiver(table.direct).batches()), sink);
    await monitorCount(1);
    sink.destroy(new Error('Gone'));
    await expect(piping).rejects.toThrow('Gone');
    await monitorCount(0);
  });
});

test('an abort does not wait for the buffer', async () => {
  const table = await makeTable(server, KEYED);
  const controller = new AbortController();
  const receiver = await started(table.direct, { signal: controller.signal });
  for (const start of [0, 100]) await table.insert(someRows(100, start));
  const seen = [];
  const loop = async () => {
    for await (const wrapper of receiver) if (seen.push(wrapper) === 3) controller.abort();
  };
  await expect(loop()).rejects.toMatchObject({ code: 'ABORTED' });
  expect(seen).toHaveLength(3);
  expect(server.stats().monitors).toEqual([]);
});

test.each([
  ['batches', async (receiver, Class) => await receiver.batches(Class).next()],
  ['a stream', (receiver, Class) => receiver.stream(Class, { intervalMs: 5 }).collect()],
])('rows that %s cannot decode are kept for the next loop', async (_, consume) => {
  const columns = { id: { type: 'long', properties: ['primary_key'] } };
  const table = await makeTable(server, columns);
  const receiver = await started(table.direct, { cursorColumn: 'id' });
  await table.insert([{ id: 2n ** 60n }]);
  const Narrow = defineRecord('Narrow', { id: { ...columns.id, as: 'number' } });
  await expect(consume(receiver, Narrow)).rejects.toThrow(/number/);
  expect(receiver.cursor).toBeUndefined();
  expect(await takeRows(receiver, 1)).toEqual([{ id: 2n ** 60n }]);
});

describe('a named monitor', () => {
  const leftBehind = (table, options = {}) =>
    table.client.call('/create/tablemonitor', {
      table_name: table.name,
      options: { monitor_id: 'orders_feed', ...options },
    });

  test.each([
    ['is reused', {}, 0],
    ['is made anew if its filter differs', { expression: 'id < 0' }, 1],
  ])('that a killed process left %s', async (_, options, created) => {
    const table = await makeTable(server, KEYED);
    await leftBehind(table, options);
    const receiver = await started(table.settings, { monitorId: 'orders_feed', probe: false });
    expect(server.stats().monitors).toEqual(['orders_feed']);
    expect(table.proxy.callsTo('/create/tablemonitor')).toHaveLength(created);
    await table.insert([named(1)]);
    await receiver.stop();
    expect(sortedIds(await drain(receiver))).toEqual([1]);
    expect(server.stats().monitors).toEqual([]);
  });

  test('on a table of the same name in another schema is not taken over', async () => {
    const own = await ownServer();
    const theirs = await makeTable(own, KEYED, [], {}, 'alice.events');
    const ours = await makeTable(own, KEYED, [], {}, 'events');
    await leftBehind(theirs, { monitor_id: 'alice.feed' });
    const receiver = await started(ours.direct, { monitorId: 'feed' });
    await Promise.all([theirs.insert([named(1)]), ours.insert([named(2)])]);
    await receiver.stop();
    expect(sortedIds(await drain(receiver))).toEqual([2]);
    expect(own.stats().monitors).toEqual(['alice.feed']);
  });

  test("of another table's is left alone", async () => {
    const own = await ownServer();
    const [table, other] = [await makeTable(own, KEYED), await makeTable(own, KEYED)];
    await leftBehind(other);
    await expect(started(table.direct, { monitorId: 'orders_feed' })).rejects.toThrow(/watches/);
    expect(own.stats().monitors).toEqual(['orders_feed']);
    expect(() => new GPUdbReceiver(table.direct, { monitorId: 'a b' })).toThrow(/valid monitorId/);
  });
});

test('the probe needs no right to create tables, and a 403 there is no bad password', async () => {
  const table = await makeTable(server, KEYED);
  const logger = { warn: vi.fn() };
  table.proxy.intercept = ({ endpoint, request }) =>
    endpoint === '/create/table' && request.options.is_result_table !== 'true'
      ? errorReply('Access denied; ok')
      : undefined;
  await (await started(table.settings, { logger })).stop();
  expect(logger.warn).not.toHaveBeenCalled();

  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/create/table' ? { status: 403, body: Buffer.alloc(0) } : undefined;
  await (await started(table.settings, { logger })).stop();
  expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('cannot be proved'));
});
