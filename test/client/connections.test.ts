import { inspect } from 'node:util';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Backoff } from '../../src/client/backoff.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { defineRecord, GPUdbReader, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import {
  byId,
  failureOf,
  KEYED,
  makeTable,
  ownServer,
  someRows,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy, okReply, stall } from '../support/http-proxy.js';
import { manualTimeout } from '../support/manual-timeout.js';
import { started } from '../support/receiving.js';
import { secureProxy } from '../support/secure-proxy.js';
import { closedPort } from '../support/tcp-proxy.js';

const server = useServer();
const LOGIN = { 'gpudb.username': 'ada', 'gpudb.password': 'corrèct horse' };
const NO_RETRIES = { 'gpudb.retries': 0 };
const text = (status, body) => ({ status, body: Buffer.from(body) });
const exists = (settings, options?) => GPUdbUtil.tableExists(settings, 't', options);

const USES = [
  ['reader', (settings, options?) => new GPUdbReader(settings, options).readRows().collect()],
  ['writer', (settings, options?) => new GPUdbWriter(settings, options).write(someRows(1))],
  ['receiver', (settings, options?) => started(settings, options)],
];

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

describe.each(USES)('the %s', (_, use) => {
  test.each([LOGIN, { 'gpudb.oauth.token': 'sesame' }])('logs in with %j', async (credentials) => {
    const guarded = await ownServer({
      users: { ada: LOGIN['gpudb.password'] },
      tokens: ['sesame'],
    });
    const settings = { ...guarded.settings, 'gpudb.table': 't' };
    await GPUdbUtil.createTable({ ...settings, ...credentials }, 't', defineRecord('Keyed', KEYED));
    await expect(use(settings)).rejects.toMatchObject({ code: 'AUTH_FAILED' });
    const result = await use({ ...settings, ...credentials });
    await result.stop?.();
  });

  test.each([
    ['a 401', () => text(401, 'No'), 'AUTH_FAILED'],
    ['a timeout', (timeout) => timeout.stall(), 'TIMEOUT'],
    ['a reset', () => 'reset', 'CONNECTION_FAILED'],
  ])('keeps the password out of the error for %s', async (_, intercept, code) => {
    const timeout = manualTimeout();
    const table = await makeTable(server, KEYED, [], {
      ...LOGIN,
      ...NO_RETRIES,
      'gpudb.timeout.ms': timeout.ms,
    });
    table.proxy.intercept = () => intercept(timeout);
    const error = await failureOf(use(table.settings));
    expect(error.code).toBe(code);
    const shown = inspect(error, { depth: null, showHidden: true }) + JSON.stringify(error);
    expect(shown).not.toContain('horse');
    expect(shown).not.toContain(table.proxy.calls[0].headers.authorization.slice(6));
  });

  test('stops at an abort, before or during a request', async () => {
    const table = await makeTable(server, KEYED);
    await expect(use(table.settings, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      code: 'ABORTED',
    });
    expect(table.proxy.calls).toEqual([]);
    const controller = new AbortController();
    table.proxy.intercept = () => (controller.abort(), stall());
    await expect(use(table.settings, { signal: controller.signal })).rejects.toMatchObject({
      code: 'ABORTED',
    });
  });
});

test('logging a reader or writer shows no password', () => {
  const settings = { ...server.settings, ...LOGIN, 'gpudb.table': 't' };
  const reader = new GPUdbReader(settings);
  const shown = inspect([reader, reader.readRows(), new GPUdbWriter(settings)], {
    depth: null,
    showHidden: true,
  });
  expect(shown).not.toMatch(/horse|Basic/);
});

describe('a reply that is no GPUdb message', () => {
  const cutOff = ({ response }) => {
    response.writeHead(200, { 'content-length': 100 }).write('\x04OK', () => response.destroy());
    return stall();
  };
  test.each([
    ['cut off', cutOff, 200],
    [
      'short of its own lengths',
      async ({ forward }) => text(200, (await forward()).body.subarray(0, 60)),
      200,
    ],
    ['empty', () => text(200, ''), 200],
    ["a proxy's page", () => text(502, '<html><h1>Bad Gateway</h1></html>'), 502],
  ])('%s is a protocol error with endpoint and status', async (_, intercept, status) => {
    const proxy = await httpProxy(server.url);
    proxy.intercept = intercept;
    const error = await failureOf(exists({ 'gpudb.url': proxy.url, ...NO_RETRIES }));
    expect(error).toMatchObject({
      code: 'PROTOCOL_ERROR',
      endpoint: '/show/system/properties',
      status,
    });
    expect(error.message).toMatch(new RegExp(`/show/system/properties.*HTTP ${status}`));
  });

  test.each([
    ['declared', { 'content-length': 2 ** 40 }],
    ['streamed', {}],
  ])('a %s size past the limit is refused at once', async (_, headers) => {
    const proxy = await httpProxy(server.url);
    proxy.intercept = ({ response }) => (
      response.writeHead(200, headers).write(Buffer.alloc(5000)),
      stall()
    );
    await expect(
      exists({ 'gpudb.url': proxy.url, 'gpudb.reply.max.bytes': 4096 }),
    ).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('gpudb.reply.max.bytes'),
    });
    expect(proxy.calls).toHaveLength(1);
  });
});

describe('retries', () => {
  test('a read outlives the reset of a reused connection', async () => {
    // A connection whose last request began 2 s ago is replaced, and so would not be reused.
    vi.useFakeTimers({ toFake: ['Date'] });
    const table = await makeTable(server, KEYED, someRows(5));
    // The first page and the description go out together, and either may take the idle connection.
    const used = new Set();
    let resets = 0;
    table.proxy.intercept = ({ response: { socket } }) =>
      used.has(socket) && resets++ === 0 ? 'reset' : void used.add(socket);
    const onRetry = vi.fn();
    const rows = new GPUdbReader(table.settings, { onRetry }).readRows(table.name, '', {
      partitions: 1,
    });
    expect(await rows.collect()).toHaveLength(5);
    expect(onRetry.mock.calls).toMatchObject([
      [{ attempt: 1, error: { code: 'CONNECTION_FAILED' } }],
    ]);
    expect(table.proxy.calls).toHaveLength(4);
  });

  test('a connection that may have gone stale is replaced before anything is sent', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const table = await makeTable(server, KEYED, someRows(5), NO_RETRIES);
    table.proxy.intercept = () => void vi.setSystemTime(Date.now() + 3000);
    const rows = new GPUdbReader(table.settings).readRows(table.name, '', { partitions: 1 });
    expect(await rows.collect()).toHaveLength(5);
    expect(table.proxy.callsTo('/get/records')).toHaveLength(1);
    expect(table.proxy.connections).toBe(table.proxy.calls.length);
  });

  test.each([
    ['a 503', () => text(503, ''), 4],
    ['a server that is offline', () => errorReply('Kinetica is offline'), 4],
    ['a refusal', () => errorReply('Bad request'), 1],
    ['a 401', () => text(401, ''), 1],
  ])(
    '%s is retried only if it may pass, and gpudb.retries times at most',
    async (_, intercept, tries) => {
      const proxy = await httpProxy(server.url);
      proxy.intercept = intercept;
      await failureOf(exists({ 'gpudb.url': proxy.url, 'gpudb.retries': 3 }));
      expect(proxy.calls).toHaveLength(tries);
    },
  );

  test('delays are jittered under a growing ceiling, and end with the budget', () => {
    vi.useFakeTimers();
    try {
      const backoff = new Backoff({ retries: 100, retryBudgetMs: 10_000 });
      const delays = Array.from({ length: 50 }, () => backoff.nextDelay());
      delays.forEach((delay, retry) =>
        expect(delay).toBeLessThanOrEqual(Math.min(50 * 2 ** retry, 2000)),
      );
      expect(new Set(delays).size).toBeGreaterThan(25);
      vi.advanceTimersByTime(10_000);
      expect(backoff.nextDelay()).toBeUndefined();
    } finally {
      vi.useRealTimers();
    }
  });

  test('a server that has never answered is given up on early', async () => {
    const onRetry = vi.fn();
    // The path keeps the address apart from an earlier test's server on the same port.
    const url = `http://127.0.0.1:${await closedPort()}/never`;
    await expect(exists(url, { onRetry })).rejects.toThrow(/Cannot connect.*ECONNREFUSED/);
    expect(onRetry).toHaveBeenCalledTimes(2);
  });
});

describe('addresses', () => {
  test('a read fails over across gpudb.url, and keeps path prefixes', async () => {
    const table = await makeTable(server, KEYED, someRows(100), { 'gpudb.read.size': 10 });
    const spare = await httpProxy(server.url, { prefix: '/gpudb-0' });
    table.proxy.intercept = ({ endpoint, nth }) =>
      void (endpoint === '/get/records' && nth === 6 && table.proxy.close());
    const urls = [`http://127.0.0.1:${await closedPort()}`, table.proxy.url, `${spare.url}/`];
    const logger = { warn: vi.fn() };
    const reader = new GPUdbReader({ ...table.settings, 'gpudb.url': urls.join(', ') }, { logger });
    expect(byId(await reader.readTable(table.Record).collect())).toEqual(someRows(100));
    expect(spare.calls.map(({ path }) => path)).toContain('/gpudb-0/get/records');
    expect(spare.calls.filter(({ path }) => !path.startsWith('/gpudb-0/'))).toEqual([]);
    expect(logger.warn).toHaveBeenCalledTimes(2);
  });

  test.each([
    [200, [false]],
    [404, [false]],
    [401, [false, true]],
    [403, [false, true]],
  ])(
    'an advertised address that answers %i gets credentials only on demand',
    async (status, signed) => {
      const other = await httpProxy('');
      other.intercept = () => text(status, 'Some other program');
      const client = new Client(
        resolveConfig({ ...server.settings, ...LOGIN, 'gpudb.header.X-Key': 'k' }),
      );
      expect(await client.isRunning(other.url, undefined)).toBe(false);
      for (const name of ['authorization', 'x-key'])
        expect(other.calls.map(({ headers }) => name in headers)).toEqual(signed);
    },
  );

  test('a redirect is not followed', async () => {
    const [first, second] = [await httpProxy(server.url), await httpProxy(server.url)];
    first.intercept = ({ endpoint }) => ({
      ...text(307, ''),
      headers: { location: second.url + endpoint },
    });
    await expect(exists({ 'gpudb.url': first.url, ...LOGIN })).rejects.toThrow(
      /HTTP 307.*Redirects are not followed/,
    );
    expect(second.calls).toEqual([]);
  });

  test('a proxy is used only if gpudb.proxy names it', async () => {
    const proxy = await httpProxy('');
    for (const name of ['http_proxy', 'HTTP_PROXY']) vi.stubEnv(name, proxy.url);
    for (const name of ['no_proxy', 'NO_PROXY']) vi.stubEnv(name, '');
    await exists(server.settings);
    expect(proxy.calls).toEqual([]);
    await exists({ ...server.settings, 'gpudb.proxy': proxy.url });
    expect(proxy.calls[0].path).toBe(`${server.url}/show/system/properties`);
  });
});

describe('HTTPS', () => {
  test('is verified, against a custom authority if one is set', async () => {
    const { proxy, ca } = await secureProxy(server.url);
    const settings = { 'gpudb.url': proxy.url, ...LOGIN };
    await expect(exists(settings)).rejects.toThrow(/self.signed certificate.*gpudb.tls.ca/);
    expect(proxy.calls).toEqual([]);
    expect(await exists({ ...settings, 'gpudb.tls.ca': ca })).toBe(false);
    expect(await exists({ ...settings, 'gpudb.tls.verify': 'false' })).toBe(false);
  });

  test('is never left for a worker that speaks plain HTTP', async () => {
    const table = await makeTable(server, KEYED);
    const [{ proxy, ca }, worker] = [await secureProxy(server.url), await httpProxy(server.url)];
    const property_map = {
      'conf.enable_worker_http_servers': 'TRUE',
      'conf.worker_http_server_urls': `${proxy.url};${worker.url}`,
    };
    proxy.intercept = ({ endpoint }) =>
      endpoint === '/show/system/properties' ? okReply(endpoint, { property_map }) : undefined;
    await new GPUdbWriter({
      ...table.direct,
      ...LOGIN,
      'gpudb.url': proxy.url,
      'gpudb.tls.ca': ca,
    }).write(someRows(9));
    expect(await table.rows()).toHaveLength(9);
    expect(worker.calls).toEqual([]);
  });
});
