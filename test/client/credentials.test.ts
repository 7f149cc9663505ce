import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { connect, GPUdbReader, GPUdbWriter } from '../../src/index.js';
import { failureOf, KEYED, makeTable, range, someRows, useServer } from '../support/fixture.js';
import { errorReply, httpProxy, stall } from '../support/http-proxy.js';
import { started } from '../support/receiving.js';

const server = useServer();
const REFUSED = { status: 401, body: Buffer.alloc(0) };
const exists = (db, options?) => db.table('t').exists(options);

/** A gateway that takes only `gateway.token`. */
async function guardedGateway(token) {
  const gateway = Object.assign(await httpProxy(server.url), { token });
  gateway.intercept = ({ headers }) =>
    headers.authorization === `Bearer ${gateway.token}` ? undefined : REFUSED;
  return gateway;
}

test.each([
  ['reader', (settings, options) => new GPUdbReader(settings, options).readRows().collect()],
  ['writer', (settings, options) => new GPUdbWriter(settings, options).write(someRows(1))],
  ['receiver', async (settings, options) => (await started(settings, options)).stop()],
  ['connection', (settings, options) => exists(connect(settings, options))],
])('every request of a %s has the headers and the token', async (_, use) => {
  const table = await makeTable(server, KEYED, [], {
    'gpudb.header.X-Tenant': 'red',
    'gpudb.header.X-Zone': 'north',
    'gpudb.username': 'ada',
  });
  await use(table.settings, { headers: { 'x-tenant': 'blue' }, token: () => 'sesame' });
  const seen = table.proxy.calls.map(({ headers }) =>
    [headers['x-tenant'], headers['x-zone'], headers.authorization].join(),
  );
  expect(new Set(seen)).toEqual(new Set(['blue,north,Bearer sesame']));
});

describe('headers', () => {
  test.each([
    [{ Authorization: 'hunter22' }, /cannot be set\. Use gpudb\.username/],
    [{ 'Content-Length': 'hunter22' }, /the connector controls it/],
    [{ 'X-Key': 'hunter22\r\nX-Other: 1' }, /one line/],
    [{ 'X-Key: hunter22': '' }, /name that starts with 'X-Key'/],
    [{ 'X-Key': undefined }, /one line/],
    [new Map([['X-Key', 'hunter22']]), /plain object/],
  ])('%o is refused without being shown', (headers, message) => {
    const open = () => connect(server.url, { headers });
    expect(open).toThrow(message);
    expect(open).not.toThrow(/hunter22/);
  });

  test('may replace the user agent', async () => {
    const proxy = await httpProxy(server.url);
    await exists(connect(proxy.url, { headers: { 'User-Agent': 'shop' } }));
    expect(proxy.calls[0].headers['user-agent']).toBe('shop');
  });

  test('are hidden, with the token, in a message that repeats them', async () => {
    const proxy = await httpProxy(server.url);
    proxy.intercept = ({ headers }) => errorReply(`${headers['x-key']} ${headers.authorization}`);
    const db = connect(proxy.url, { headers: { 'X-Key': 'hunter22' }, token: () => 'sesame' });
    const error = await failureOf(exists(db));
    expect(error.message).toContain('[hidden] Bearer [hidden]');
    expect(inspect([error, db], { depth: 9, showHidden: true })).not.toMatch(/hunter22|sesame/);
  });

  test.each([{ headers: { 'X-Key': 'k' } }, { token: () => 't' }])(
    '%o cannot fail over from HTTPS to HTTP',
    (options) => {
      const urls = `${server.url.replace('http', 'https')},${server.url}`;
      expect(() => connect(urls, options)).toThrow(/mixes https and http/);
    },
  );
});

describe('the token function', () => {
  const ask = (db) => db.call('/has/table', { table_name: 't' });

  test('is called once at the start and once for an expiry, however many requests wait', async () => {
    const gateway = await guardedGateway('first');
    const token = vi.fn(async () => gateway.token);
    const db = connect(gateway.url, { token });
    expect(token).not.toHaveBeenCalled();
    await Promise.all(range(20).map(() => ask(db)));
    expect(token).toHaveBeenCalledTimes(1);
    gateway.token = 'second';
    await Promise.all(range(20).map(() => ask(db)));
    expect(token).toHaveBeenCalledTimes(2);
  });

  test('lets a write that was refused run, once', async () => {
    const table = await makeTable(server, KEYED, someRows(2));
    const gateway = await guardedGateway('first');
    const db = connect(gateway.url, { token: () => gateway.token });
    await db.execute(`DELETE FROM ${table.name} WHERE id = 0`);
    gateway.token = 'second';
    expect(await db.execute(`DELETE FROM ${table.name} WHERE id = 1`)).toEqual({ affected: 1 });
  });

  test('gets one more try only', async () => {
    const gateway = await guardedGateway('right');
    const error = await failureOf(ask(connect(gateway.url, { token: () => 'wrong' })));
    expect(error).toMatchObject({ code: 'AUTH_FAILED', status: 401, mayHaveRun: false });
    expect(gateway.calls).toHaveLength(2);
  });

  test.each([
    ['throws', () => Promise.reject(Object.assign(new Error('down'), { secret: 'hunter22' }))],
    ['returns nothing', () => undefined],
    ['returns a whole header', () => 'Bearer hunter22'],
  ])('fails the call if it %s, and is asked again by the next', async (_, broken) => {
    const gateway = await guardedGateway('right');
    const token = vi.fn(() => 'right').mockImplementationOnce(broken);
    const db = connect(gateway.url, { token });
    const error = await failureOf(ask(db));
    expect(error).toMatchObject({ code: 'AUTH_FAILED', mayHaveRun: false });
    expect(inspect(error)).not.toContain('hunter22');
    expect(gateway.calls).toEqual([]);
    expect(await ask(db)).toMatchObject({ table_exists: false });
  });

  test('that hangs holds up neither a timeout, an abort nor later calls', async () => {
    const gateway = await guardedGateway('right');
    const token = vi.fn(() => 'right').mockImplementationOnce(stall);
    const db = connect(gateway.url, { token });
    await expect(exists(db, { signal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      code: 'ABORTED',
    });
    await expect(exists(db, { timeoutMs: 5 })).rejects.toThrow(/token function did not answer/);
    expect(await exists(db)).toBe(false);
  });

  test('must be a function', () => {
    expect(() => connect(server.url, { token: 'sesame' })).toThrow(/set gpudb\.oauth\.token/);
  });
});
