// Losses that the server does not announce.
import { describe, expect, test, vi } from 'vitest';
import { GPUdbUtil } from '../../src/index.js';
import { runModule } from '../support/child.js';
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
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows, until } from '../support/receiving.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { describeOnEachTransport, TRANSPORTS } from '../support/transports.js';

const server = useServer();
const CURSOR = { cursorColumn: 'id', checkIntervalMs: 20 };

describe('a live row below the cursors arrives', () => {
  test('when it commits later than reorderRows allows', async () => {
    const table = await makeTable(server, KEYED, someRows(100, 10));
    const settings = { ...table.direct, 'gpudb.read.size': 10 };
    const receiver = await started(settings, { ...CURSOR, from: 'beginning', reorderRows: 5 });
    await takeRows(receiver, 100);
    await table.insert([named(3)]);
    expect(sortedIds(await takeRows(receiver, 1))).toEqual([3]);
  });

  test('when the table is emptied and its ids are used again', async () => {
    const table = await makeTable(server, KEYED, someRows(10));
    const receiver = await started(table.direct, { ...CURSOR, from: 'beginning' });
    await takeRows(receiver, 10);
    await table.remove('id >= 0');
    await table.insert(range(3).map((id) => ({ id, name: 'new' })));
    expect(sortedIds(await takeRows(receiver, 3))).toEqual(range(3));
  });
});

test('a row that commits in a gap, below the cursor of the start, is found', async () => {
  const table = await makeTable(server, KEYED, [1, 2, 5].map(named));
  const wire = await tcpProxy(server.settings['gpudb.port.stream']);
  const receiver = await started({ ...table.direct, 'gpudb.port.stream': wire.port }, CURSOR);
  expect(receiver.cursor).toBe(5n);
  wire.refusing = true;
  wire.cut();
  await table.insert([0, 3, 6].map(named));
  wire.refusing = false;
  expect(sortedIds(await takeRows(receiver, 3))).toEqual([0, 3, 6]);
});

test('rows that come both live and in a long fill arrive once', async () => {
  const table = await makeTable(server, KEYED, someRows(500));
  const settings = { ...table.direct, 'gpudb.read.size': 20 };
  const receiver = await started(settings, { ...CURSOR, from: 'beginning', reorderRows: 5 });
  await table.insert(someRows(500, 500));
  const rows = await takeRows(receiver, 1000);
  await receiver.stop();
  expect(sortedIds([...rows, ...(await takeRows(receiver, Infinity))])).toEqual(range(1000));
});

test("a live copy that a slow worker publishes after the fill's end is no new row", async () => {
  const table = await makeTable(server, KEYED, someRows(2));
  let release;
  const wire = await tcpProxy(server.settings['gpudb.port.stream'], (client, upstream) => {
    client.pipe(upstream);
    upstream.on('data', (chunk) => {
      if (chunk.includes('row 2')) release = () => client.write(chunk);
      else client.write(chunk);
    });
  });
  const settings = { ...table.direct, 'gpudb.port.stream': wire.port };
  const receiver = await started(settings, {
    cursorColumn: 'id',
    from: 'beginning',
    heartbeat: false,
  });
  await table.insert([named(2)]);
  await until(() => expect(release).toBeDefined());
  await takeRows(receiver, 3);
  release();
  await table.insert([named(3)]);
  expect(sortedIds(await takeRows(receiver, 1))).toEqual([3]);
});

describeOnEachTransport(server, 'a dead link', () => {
  test('on a half-open stream, a gap starts before the break', async () => {
    const table = await makeTable(server, KEYED);
    const wire = await tcpProxy(server.settings['gpudb.port.stream']);
    const onGap = vi.fn();
    const settings = { ...table.direct, 'gpudb.port.stream': wire.port };
    await started(settings, { onGap, checkIntervalMs: 20 });
    wire.freeze();
    const brokenAt = Date.now();
    await until(() => expect(onGap).toHaveBeenCalled());
    expect(onGap.mock.calls[0][0].since.getTime()).toBeLessThanOrEqual(brokenAt);
  });
});

test('an overflow is reported again if rows were dropped after the first report', async () => {
  const table = await makeTable(server, KEYED);
  const onGap = vi.fn();
  const receiver = await started(table.direct, { onGap, maxBufferBytes: 100 });
  for (const id of range(20)) await table.insert([named(id)]);
  await until(() => expect(onGap).toHaveBeenCalledOnce());
  const rest = takeRows(receiver, Infinity);
  await until(() => expect(onGap.mock.calls.length).toBeGreaterThan(1));
  await receiver.stop();
  expect((await rest).length).toBeLessThan(20);
});

describeOnEachTransport(server, 'an old server', () => {
  test('a publisher that answers no PING is not taken for dead', async () => {
    const table = await makeTable(server, KEYED);
    const ping = Buffer.from('\x04\x07\x04PING\0\0', 'latin1');
    const wire = await tcpProxy(server.settings['gpudb.port.stream'], (client, upstream) => {
      upstream.pipe(client);
      client.on('data', (chunk) =>
        upstream.write(chunk.toString('latin1').replaceAll(ping.toString('latin1'), ''), 'latin1'),
      );
    });
    const settings = { ...table.settings, 'gpudb.port.stream': wire.port };
    const receiver = await started(settings, { checkIntervalMs: 20 });
    // Well past the second of silence after which a peer that answers counts as dead.
    await until(() =>
      expect(table.proxy.callsTo('/show/tablemonitors').length).toBeGreaterThan(70),
    );
    await table.insert([named(1)]);
    await receiver.stop();
    expect(await takeRows(receiver, Infinity)).toHaveLength(1);
  });
});

describe.each([
  ['while /show/tablemonitors fails', '7.2.3.0'],
  ['before 7.1.5', '7.1.4.0'],
  ['from 7.0.12', '7.0.12.0'],
])('%s', (_, version) => {
  test.each([
    ['table-dropped', ({ direct, name }) => GPUdbUtil.dropTable(direct, name)],
    [
      'monitor-cleared',
      ({ client }, topic_id) => client.call('/clear/tablemonitor', { topic_id, options: {} }),
    ],
  ])('%s is reported', async (reason, breakIt) => {
    const own = await ownServer({ version });
    const table = await makeTable(own, KEYED);
    table.proxy.intercept = ({ endpoint }) =>
      endpoint === '/show/tablemonitors' ? errorReply('Access denied; ok') : undefined;
    const receiver = await started(table.settings, { checkIntervalMs: 20 });
    await breakIt(table, own.stats().monitors[0]);
    await expect(takeRows(receiver, 1)).rejects.toThrow(reason);
  });
});

test.each(TRANSPORTS)(
  'a blocked process loses nothing unreported to a publisher with a high-water mark, on %s',
  async (transport) => {
    // The publisher has a thread of its own, and sends the second lot while the subscriber's stands still.
    const publishing = `
    const { parentPort, workerData: done } = require('node:worker_threads');
    const { XPublisher } = require('zeromq');
    const socket = new XPublisher({ sendHighWaterMark: 1000, noDrop: true, linger: 0 });
    // A queue that stays full for 3 s is the subscriber's doing, and the rest of the lot is dropped.
    const send = async (count) => {
      for (let sent = 0, waits = 0; sent < count && waits < 600; ) {
        const taken = await socket.send(['topic', Buffer.alloc(8180)]).then(() => true, () => false);
        [sent, waits] = taken ? [sent + 1, 0] : [sent, waits + 1];
        if (!taken) await new Promise((resolve) => setTimeout(resolve, 5));
      }
    };
    const next = () => new Promise((resolve) => parentPort.once('message', resolve));
    (async () => {
      await socket.bind('tcp://127.0.0.1:*');
      parentPort.postMessage(socket.lastEndpoint);
      for (const _ of ['end', 'topic']) await socket.receive();
      await send(15_000);
      await next();
      await send(24_000);
      Atomics.store(done, 0, 1);
      Atomics.notify(done, 0);
      await next();
      const ending = setInterval(() => socket.send(['end', '']).catch(() => {}), 50);
      await next();
      clearInterval(ending);
      socket.close();
    })();`;
    const { stdout, stderr } = await runModule(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    import { Subscriber } from './dist/receiver/subscription/subscriber.js';
    const done = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(${JSON.stringify(publishing)}, { eval: true, execArgv: [], workerData: done });
    const [url] = await once(worker, 'message');
    let [count, finish] = [0];
    const finished = new Promise((resolve) => (finish = resolve));
    const subscriber = await Subscriber.connect(url, 0, {
      onDisconnect: () => finish('disconnected'),
      onOverflow: () => finish('reported'),
    }, '${transport}');
    await subscriber.connected;
    subscriber.subscribe('end', () => finish(count));
    subscriber.subscribe('topic', () => {
      if (++count !== 15_000) return;
      worker.postMessage('go');
      Atomics.wait(done, 0, 0);
      worker.postMessage('end');
    });
    console.log(await finished);
    worker.postMessage('close');
    await subscriber.close();`);
    expect(stderr).toBe('');
    expect(stdout).toMatch(/^(39000|reported)\n$/);
  },
);

test("the local server's high-water mark drops what a stalled subscriber leaves", async () => {
  const own = await ownServer({ streamHighWaterMark: 1 });
  const table = await makeTable(own, KEYED);
  let publisher;
  const wire = await tcpProxy(own.settings['gpudb.port.stream'], (client, upstream) => {
    client.pipe((publisher = upstream));
    upstream.on('data', (chunk) => client.write(chunk));
  });
  const settings = { ...table.direct, 'gpudb.port.stream': wire.port };
  const receiver = await started(settings, { heartbeat: false });
  publisher.pause();
  for (const id of range(20)) await table.insert([{ id, name: 'x'.repeat(2 ** 21) }]);
  publisher.resume();
  await receiver.stop();
  expect((await takeRows(receiver, Infinity)).length).toBeLessThan(20);
});
