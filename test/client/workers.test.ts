import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ServerInfo } from '../../src/client/server-info.js';
import { workerAddresses } from '../../src/client/worker-addresses.js';
import { GPUdbWriter } from '../../src/index.js';
import {
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
} from '../support/fixture.js';
import { errorReply, fieldsOf, httpProxy, okReply, stall } from '../support/http-proxy.js';
import { closedPort } from '../support/tcp-proxy.js';

const INSERT = '/insert/records';
const URLS = 'conf.worker_http_server_urls';

/** Three workers, each behind a proxy. `edit` may change the head node's replies. */
async function cluster(columns, extraSettings = {}) {
  const server = await ownServer({ workers: 3 });
  const table = await makeTable(server, columns, [], { 'gpudb.insert.size': 50, ...extraSettings });
  const realUrls = (await table.client.server()).properties[URLS].split(';');
  const workers = await Promise.all(realUrls.slice(1).map((url) => httpProxy(url)));
  const result = {
    server,
    table,
    workers,
    slots: [table.proxy.url, ...workers.map(({ url }) => url)],
    edit: {},
    logger: { warn: vi.fn() },
    write: (rows, options?) =>
      new GPUdbWriter(table.settings, { logger: result.logger, ...options }).write(rows),
    rowsAt: () =>
      [table.proxy, ...workers].map((proxy) =>
        proxy.callsTo(INSERT).reduce((sum, { request }) => sum + request.list.count, 0),
      ),
  };
  result.edit['/show/system/properties'] = ({ property_map }) => ({
    property_map: { ...property_map, [URLS]: result.slots.join(';') },
  });
  table.proxy.intercept = async ({ endpoint, forward, nth }) =>
    result.edit[endpoint] &&
    okReply(endpoint, result.edit[endpoint](fieldsOf(endpoint, await forward()), nth));
  return result;
}

test('each row goes straight to its rank, in full requests and then the rest', async () => {
  const { server, table, workers, write, rowsAt, logger } = await cluster(KEYED);
  expect(await write(someRows(1000))).toMatchObject({ inserted: 1000 });
  expect(rowsAt()[0]).toBe(0);
  expect(server.stats().misroutedRows).toBe(0);
  for (const worker of workers) {
    const sizes = worker.callsTo(INSERT).map(({ request }) => request.list.count);
    expect(sizes.filter((size) => size !== 50).length).toBeLessThanOrEqual(1);
    expect(sizes.length).toBeGreaterThan(4);
  }
  expect(sortedIds(await table.rows())).toEqual(range(1000));
  expect(logger.warn).not.toHaveBeenCalled();
});

test('a keyless table takes whole batches in turn', async () => {
  const { write, rowsAt } = await cluster(KEYLESS);
  await write(someRows(300));
  expect(rowsAt()).toEqual([0, 100, 100, 100]);
});

test("the first of a rank's addresses that answers is used, and a removed rank keeps its slot", async () => {
  const { slots, workers, edit, write, rowsAt, logger } = await cluster(KEYED);
  slots[1] = `http://127.0.0.1:${await closedPort()},${workers[0].url}`;
  slots.splice(2, 0, '');
  edit['/admin/show/shards'] = (reply) => ({
    ...reply,
    rank: reply.rank.map((rank) => (rank > 1 ? rank + 1 : rank)),
  });
  await write(someRows(300));
  expect(rowsAt().map(Boolean)).toEqual([false, true, true, true]);
  expect(logger.warn).not.toHaveBeenCalled();
});

test('workers behind a proxy that demands a login are found', async () => {
  const { workers, write, rowsAt } = await cluster(KEYED, { 'gpudb.username': 'ada' });
  for (const worker of workers)
    worker.intercept = ({ headers }) =>
      headers.authorization ? undefined : { status: 401, body: Buffer.alloc(0) };
  await write(someRows(300));
  expect(rowsAt().map(Boolean)).toEqual([false, true, true, true]);
});

test('a silent address is not waited for once another has answered', async () => {
  const { server, slots, workers, write, rowsAt } = await cluster(KEYED);
  const silent = await httpProxy(server.url);
  silent.intercept = stall;
  slots[1] = `${silent.url},${workers[0].url}`;
  // The clock stops short of the probe's timeout, so a writer that waits for that never ends.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  let ticks = 0;
  const clock = setInterval(() => {
    if (workers[0].calls.length > 0 && ticks++ < 190) vi.advanceTimersByTime(10);
  }, 10);
  onTestFinished(() => clearInterval(clock));
  await write(someRows(300));
  expect(rowsAt().map(Boolean)).toEqual([false, true, true, true]);
});

describe('the head node takes the rows', () => {
  test('without a word under gpudb.multihead=false', async () => {
    const { table, write, rowsAt, logger } = await cluster(KEYED, { 'gpudb.multihead': 'false' });
    await write(someRows(100));
    expect(rowsAt()).toEqual([100, 0, 0, 0]);
    expect(table.proxy.callsTo('/admin/show/shards')).toEqual([]);
    expect(logger.warn).not.toHaveBeenCalled();
  });

  test('of a replicated table', async () => {
    const { edit, write, rowsAt } = await cluster(KEYED);
    edit['/show/table'] = (reply) => ({ ...reply, table_descriptions: [['REPLICATED']] });
    await write(someRows(100));
    expect(rowsAt()).toEqual([100, 0, 0, 0]);
  });

  test('of a worker that cannot be reached, and says so once', async () => {
    const { server, table, workers, rowsAt, logger } = await cluster(KEYED);
    workers[1].close();
    const writer = new GPUdbWriter(table.settings, { logger });
    await writer.write(someRows(300));
    await writer.write(someRows(300, 300));
    expect(rowsAt().map(Boolean)).toEqual([true, true, false, true]);
    expect(server.stats().misroutedRows).toBe(0);
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(
      expect.stringContaining('Ranks 2 cannot be reached'),
    );
  });

  test('of a worker that dies in the middle of a write', async () => {
    const { table, workers, write, logger } = await cluster(KEYED);
    workers[0].intercept = async ({ endpoint, nth, forward }) => {
      if (endpoint === INSERT && nth === 2) await forward().then(workers[0].close);
    };
    expect(await write(someRows(1000))).toMatchObject({ inserted: 1000 });
    expect(sortedIds(await table.rows())).toEqual(range(1000));
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('is failing'));
  });

  test('when the user may not see the shard map', async () => {
    const { table, write, rowsAt, logger } = await cluster(KEYED);
    table.proxy.intercept = ({ endpoint }) =>
      endpoint === '/admin/show/shards' ? errorReply('Access denied; ok') : undefined;
    await write(someRows(100));
    expect(rowsAt()).toEqual([100, 0, 0, 0]);
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('Access denied'));
  });

  test.each([
    ['a soft primary key', { type: 'int', properties: ['soft_primary_key'] }, (id) => id],
    ['a generated key', { type: 'uuid', properties: [...KEY, 'init_with_uuid'] }, () => undefined],
    ['unknown dates', { type: 'date', properties: ['shard_key'] }, () => '9999-01-01'],
  ])('with %s, and says so once', async (_, key, keyOf) => {
    const { write, rowsAt, logger } = await cluster({ key });
    await write(range(100).map((id) => ({ key: keyOf(id) })));
    expect(rowsAt()).toEqual([100, 0, 0, 0]);
    expect(logger.warn).toHaveBeenCalledOnce();
  });
});

test('data_rerouted refreshes the shard map, and no row is sent again', async () => {
  const { server, edit, write, rowsAt } = await cluster(KEYED, { 'gpudb.threads': 1 });
  edit['/admin/show/shards'] = (reply, nth) =>
    nth > 1 ? reply : { ...reply, rank: reply.rank.map((rank) => (rank % 3) + 1) };
  expect(await write(someRows(3000))).toMatchObject({ inserted: 3000 });
  expect(rowsAt().reduce((a, b) => a + b)).toBe(3000);
  expect(server.stats().misroutedRows).toBeGreaterThan(0);
  expect(server.stats().misroutedRows).toBeLessThan(500);
});

test("addresses given as IPs and ports take the head node's scheme", () => {
  const server = new ServerInfo(
    {
      'conf.enable_worker_http_servers': 'TRUE',
      'conf.worker_http_server_ips': '127.0.0.1;127.0.0.2,::1;;127.0.0.3',
      'conf.worker_http_server_ports': '9191;9192;;9194',
    },
    true,
  );
  expect(workerAddresses(server, 'https://localhost')).toEqual([
    ['https://127.0.0.1:9191'],
    ['https://127.0.0.2:9192', 'https://[::1]:9192'],
    [],
    ['https://127.0.0.3:9194'],
  ]);
});

test('a worker that finds a request too large gets smaller ones', async () => {
  const { server, table, workers } = await cluster(KEYED);
  for (const worker of workers)
    worker.intercept = ({ body }) =>
      body.length > 500 ? { status: 413, body: Buffer.alloc(0) } : undefined;
  await new GPUdbWriter(table.settings).write(someRows(600));
  expect(sortedIds(await table.rows())).toEqual(range(600));
  expect(server.stats().rowsByRank[0]).toBe(0);
});
