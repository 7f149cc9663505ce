import dns from 'node:dns';
import net from 'node:net';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as backoff from '../../src/client/backoff.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import { failureOf, KEYLESS, makeTable, someRows, useServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';

const server = useServer();
const systemError = (code) => Object.assign(new Error(code), { code });
const ask = (client) => client.call('/has/table', { table_name: 't', options: {} }, undefined);

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** While `isDown()`, new sockets fail before they open. */
function failConnections(code, isDown) {
  const { connect } = net.Socket.prototype;
  vi.spyOn(net.Socket.prototype, 'connect').mockImplementation(function (...args) {
    if (!isDown()) return connect.apply(this, args);
    // A refusal comes from the network, and a lack of descriptors at once.
    const later = code === 'EMFILE' ? process.nextTick : setImmediate;
    later(() => this.destroy(systemError(code)));
    return Object.assign(this, { connecting: true });
  });
}

/** Waits between tries now move the clock, and take no time. */
function stopClock() {
  vi.spyOn(backoff, 'pause').mockImplementation(async (ms) => void vi.advanceTimersByTime(ms));
  vi.useFakeTimers({ toFake: ['performance', 'Date'] });
  const start = performance.now();
  return () => performance.now() - start;
}

describe('the retry budget', () => {
  async function outage(lengthMs, settings = {}) {
    const proxy = await httpProxy(server.url);
    const elapsed = stopClock();
    proxy.intercept = () =>
      elapsed() < lengthMs ? { status: 503, body: Buffer.alloc(0) } : undefined;
    const client = new Client(resolveConfig({ 'gpudb.url': proxy.url, ...settings }));
    return { client, elapsed, proxy };
  }

  test.each([12_000, 30_000])('outlasts an outage of %i ms', async (lengthMs) => {
    const { client } = await outage(lengthMs);
    expect(await ask(client)).toMatchObject({ table_exists: false });
  });

  test('ends after 30 s', async () => {
    const { client, elapsed } = await outage(Infinity);
    await expect(ask(client)).rejects.toMatchObject({ status: 503 });
    expect(elapsed()).toBe(30_000);
  });

  test('ends sooner if gpudb.retries says so', async () => {
    const { client, proxy } = await outage(Infinity, { 'gpudb.retries': 10 });
    await failureOf(ask(client));
    expect(proxy.calls).toHaveLength(11);
  });

  test('covers the first request of a new client to a known server', async () => {
    const proxy = await httpProxy(server.url);
    await GPUdbUtil.tableExists(proxy.url, 't');
    const elapsed = stopClock();
    failConnections('ECONNREFUSED', () => elapsed() < 12_000);
    const logger = { warn: vi.fn() };
    expect(await GPUdbUtil.tableExists(proxy.url, 't', { logger })).toBe(false);
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('Cannot connect'));
  });
});

describe('a host name that does not resolve', () => {
  /** Every name leads to loopback, or nowhere. */
  function resolveNames(resolves) {
    vi.spyOn(dns, 'lookup').mockImplementation((_, { all }, done) => {
      const address = '127.0.0.1';
      if (!resolves()) process.nextTick(done, systemError('ENOTFOUND'));
      else process.nextTick(done, null, all ? [{ address, family: 4 }] : address, 4);
    });
  }
  const named = async () => (await httpProxy(server.url)).url.replace('127.0.0.1', 'localhost');

  test('is given up on early', async () => {
    const [url, onRetry] = [await named(), vi.fn()];
    resolveNames(() => false);
    await expect(GPUdbUtil.tableExists(url, 't', { onRetry })).rejects.toThrow(/ENOTFOUND/);
    expect(onRetry).toHaveBeenCalledTimes(2);
  });

  test('is waited for if it has answered any client before', async () => {
    const url = await named();
    const elapsed = stopClock();
    resolveNames(() => elapsed() === 0 || elapsed() > 12_000);
    await GPUdbUtil.tableExists(url, 't');
    vi.advanceTimersByTime(1);
    expect(await GPUdbUtil.tableExists(url, 't')).toBe(false);
  });
});

describe('a write without a key', () => {
  async function store(writer, id) {
    await writer.add(someRows(1, id)[0]);
    await writer.flush();
  }

  test.each(['between requests', 'before it reads a reply'])(
    'survives a process that stands still %s',
    async (when) => {
      const table = await makeTable(server, KEYLESS, [], { 'gpudb.multihead': false });
      const writer = new GPUdbWriter(table.settings);
      await store(writer, 0);
      stopClock();
      const closedByServer = new Set();
      const freeze = () => {
        for (const { socket } of table.proxy.calls) closedByServer.add(socket);
        vi.advanceTimersByTime(7000);
      };
      table.proxy.calls.length = 0;
      table.proxy.intercept = (call) => {
        call.socket = call.response.socket;
        if (closedByServer.has(call.socket)) return 'reset';
        if (when !== 'between requests' && call.endpoint === '/insert/records') freeze();
      };
      await store(writer, 1);
      if (when === 'between requests') freeze();
      await store(writer, 2);
      expect(await table.rows()).toHaveLength(3);
    },
  );

  test('survives a socket that never opened, and stays with its cluster', async () => {
    const table = await makeTable(server, KEYLESS, [], { 'gpudb.multihead': false });
    const standby = await httpProxy(server.url);
    const urls = `${table.proxy.url},${standby.url}`;
    const writer = new GPUdbWriter({ ...table.settings, 'gpudb.url': urls });
    table.proxy.intercept = async ({ forward }) => ({
      ...(await forward()),
      headers: { connection: 'close' },
    });
    await store(writer, 0);
    let failures = 1;
    failConnections('EMFILE', () => failures-- > 0);
    await store(writer, 1);
    expect(await table.rows()).toHaveLength(2);
    expect(standby.calls).toEqual([]);
  });
});
