import avro from 'avsc';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { AvroWrapper, defineRecord, GPUdbReceiver, GPUdbWriter } from '../../src/index.js';
import { runModule } from '../support/child.js';
import {
  KEYED,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows, until } from '../support/receiving.js';
import { closedPort, tcpProxy } from '../support/tcp-proxy.js';
import { describeOnEachTransport } from '../support/transports.js';

const server = useServer();

test('yields a wrapper per inserted record, and clears its monitor on stop', async () => {
  const table = await makeTable(server, KEYED, someRows(2));
  const receiver = new GPUdbReceiver(server.url, server.streamUrl, table.name);
  await receiver.start();
  expect(server.stats().monitors).toHaveLength(1);
  expect(temporariesOn(server)).toEqual([]);
  await table.insert([named(7)]);

  for await (const wrapper of receiver) {
    expect(wrapper).toBeInstanceOf(AvroWrapper);
    expect(wrapper.decode(table.Record)).toStrictEqual(new table.Record(named(7)));
    expect(wrapper.decode()).toStrictEqual({ id: 7n, name: 'row 7' });
    expect(avro.Type.forSchema(JSON.parse(wrapper.schema)).fromBuffer(wrapper.bytes)).toEqual(
      named(7),
    );
    expect(() => wrapper.decode(defineRecord('Other', { id: { type: 'int' } }))).toThrow(
      /does not fit/,
    );
    await Promise.all([receiver.stop(), receiver.stop()]);
  }
  expect(server.stats().monitors).toEqual([]);
  await expect(receiver.start()).rejects.toMatchObject({ code: 'CLOSED' });
});

describeOnEachTransport(server, 'a slow link', () => {
  test('rows inserted the moment start resolves arrive, though subscriptions travel slowly', async () => {
    const table = await makeTable(server, KEYED);
    const slow = await tcpProxy(server.settings['gpudb.port.stream'], (client, upstream) => {
      upstream.pipe(client);
      client.on('data', (chunk) => setTimeout(() => upstream.write(chunk), 150));
    });
    const receiver = await started({ ...table.direct, 'gpudb.port.stream': slow.port });
    await table.insert(someRows(5));
    expect(sortedIds(await takeRows(receiver, 5))).toEqual(range(5));
  });
});

test('starts without proof where the server refuses the probe, and says so', async () => {
  const table = await makeTable(server, KEYED);
  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/create/table' ? errorReply('Access denied; ok') : undefined;
  const logger = { warn: vi.fn() };
  const receiver = await started(table.settings, { logger });
  await table.insert(someRows(1));
  expect(await takeRows(receiver, 1)).toHaveLength(1);
  expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('cannot be proved'));
});

test('a started receiver loses nothing between loops', async () => {
  const table = await makeTable(server, KEYED);
  const receiver = await started(table.direct);
  await table.insert(someRows(10));
  expect(sortedIds(await takeRows(receiver, 3))).toEqual(range(3));
  for await (const rows of receiver.batches(table.Record)) {
    expect(rows).toEqual(someRows(7, 3));
    await expect(takeRows(receiver, 1)).rejects.toThrow(/one consumer at a time/);
    break;
  }
});

test('a loop that started the receiver stops it', async () => {
  const table = await makeTable(server, KEYED, someRows(3));
  const receiver = new GPUdbReceiver(table.direct, { cursorColumn: 'id', from: 'beginning' });
  expect(await receiver.stream(table.Record, { intervalMs: 5 }).take(2)).toEqual(someRows(2));
  expect(server.stats().monitors).toEqual([]);
});

describe('as a DStream', () => {
  test('gives one dataset per interval, and drains on stop', async () => {
    const table = await makeTable(server, KEYED);
    const receiver = await started(table.direct);
    const counts = [];
    const running = receiver
      .stream({ intervalMs: 5 })
      .foreachRDD(async (rows) => counts.push(await rows.count()));
    await until(() => expect(counts).toContain(0));
    await table.insert(someRows(4));
    await until(() => expect(counts).toContain(4));
    await receiver.stop();
    await running;
    expect(counts.filter(Boolean)).toEqual([4]);
  });

  test('a failed writer leaves the stream at once, even in a long interval', async () => {
    const table = await makeTable(server, KEYED);
    const controller = new AbortController();
    const stream = new GPUdbReceiver(table.direct).stream({ intervalMs: 3_600_000 });
    const writing = new GPUdbWriter(table.direct, { signal: controller.signal }).write(stream);
    await until(() => expect(server.stats().monitors).not.toEqual([]));
    controller.abort();
    await expect(writing).rejects.toMatchObject({ code: 'ABORTED' });
    expect(server.stats().monitors).toEqual([]);
  });
});

describeOnEachTransport(server, 'a failed start leaves nothing behind', () => {
  test.each([
    ['a missing table', async () => ({ 'gpudb.table': 'test.absent' }), /does not exist/],
    [
      'a closed stream port',
      async () => ({ 'gpudb.port.stream': await closedPort() }),
      /Check gpudb.port.stream/,
    ],
    [
      'a port that is not ZMQ',
      async () => ({
        'gpudb.port.stream': server.settings['gpudb.port'],
        'gpudb.timeout.ms': 2000,
      }),
      /Check gpudb.port.stream/,
    ],
  ])('%s', async (_, settings, message) => {
    const table = await makeTable(server, KEYED);
    await expect(started({ ...table.direct, ...(await settings()) })).rejects.toThrow(message);
    expect(server.stats().monitors).toEqual([]);
  });

  test.each(['stop', 'abort'])('a %s in the middle of it', async (how) => {
    const table = await makeTable(server, KEYED);
    const controller = new AbortController();
    const receiver = new GPUdbReceiver(table.settings, { signal: controller.signal });
    onTestFinished(() => receiver.stop());
    table.proxy.intercept = ({ endpoint }) => {
      if (endpoint === '/create/tablemonitor')
        void (how === 'stop' ? receiver.stop() : controller.abort());
    };
    await expect(receiver.start()).rejects.toMatchObject({ code: 'ABORTED' });
    expect(server.stats().monitors).toEqual([]);
    expect(temporariesOn(server)).toEqual([]);
  });
});

describe('the process exits by itself after stop', () => {
  const program = (beforeStop) => `
    const { defineRecord, GPUdbReceiver, GPUdbUtil } = await import('gpudb-connector');
    const server = await (await import('gpudb-connector/local')).startLocalServer();
    await GPUdbUtil.createTable(server.url, 't', defineRecord('T', { id: { type: 'int' } }));
    const receiver = new GPUdbReceiver(server.url, server.streamUrl, 't', { onGap() {} });
    await receiver.start();
    const reading = (async () => { for await (const wrapper of receiver) console.log(wrapper); })();
    ${beforeStop}
    await receiver.stop();
    await receiver.stop();
    await reading;
    await server.close();
    // Fires only if something else keeps the process alive.
    setTimeout(() => process.exit(3), 2000).unref();
    console.log('stopped');`;

  test.each([
    ['with the peer up', program('')],
    ['with the peer down', program('await server.close();')],
    [
      'in a worker thread',
      `import { Worker } from 'node:worker_threads';
       new Worker(${JSON.stringify(`(async () => { ${program('')} })()`)}, { eval: true, execArgv: [] })
         .on('exit', (code) => (process.exitCode = code));`,
    ],
  ])('%s', async (_, source) => {
    expect(await runModule(source)).toEqual({ code: 0, stdout: 'stopped\n', stderr: '' });
  });
});
