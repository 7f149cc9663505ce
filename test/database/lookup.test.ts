import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connect, defineRecord, GPUdbUtil } from '../../src/index.js';
import {
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  useServer,
} from '../support/fixture.js';
import { errorReply, fieldsOf, httpProxy, okReply, stall } from '../support/http-proxy.js';

const server = useServer();
const keysOf = (ids) => ids.map((id) => ({ id }));
const plain = (rows) => rows.map((row) => row && { ...row });

/** A table on a connection. `sent()` gives the endpoints called since it was last asked. */
async function open(on = server, columns = KEYED, rows = someRows(50)) {
  const made = await makeTable(on, columns, rows);
  const db = connect(made.settings);
  onTestFinished(() => db.close());
  const sent = () => made.proxy.calls.splice(0).map(({ endpoint }) => endpoint);
  return { ...made, db, sent, table: db.table(made.Record, made.name) };
}

describe('get and getMany', () => {
  it('cost one request each, and share one description and one socket', async () => {
    // A socket is replaced 2 s after its last request, which a busy machine may take to get on.
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const { db, table, Record, name, proxy, sent } = await open();
    expect(sent()).toEqual([]);
    await Promise.all(range(5).map((id) => table.get({ id })));
    expect(sent().filter((endpoint) => endpoint !== '/get/records')).toEqual([
      '/show/system/properties',
      '/show/table',
    ]);

    const { connections } = proxy;
    const row = await db.table(Record, name).get({ id: 7 });
    expect(row).toBeInstanceOf(Record);
    expect({ ...row }).toEqual(named(7));
    expect(proxy.calls[0].request).toMatchObject({
      limit: -9999,
      options: { expression: 'id = 7' },
    });
    expect(await table.get({ id: 99 })).toBeUndefined();
    expect(await db.table(name).get({ id: 1n })).toEqual({ id: 1n, name: 'row 1' });
    expect(await db.table(name, { as: 'number' }).get({ id: 1 })).toEqual(named(1));
    expect(plain(await table.getMany(keysOf([9, 99, 2n, 9])))).toEqual([
      named(9),
      undefined,
      named(2),
      named(9),
    ]);
    expect(await table.getMany([])).toEqual([]);
    expect(await table.get(row)).toEqual(row);
    expect(sent()).toEqual(Array(6).fill('/get/records'));
    expect(proxy.connections).toBe(connections);
  });

  it('find composite keys by field, however their values are spelt', async () => {
    const columns = {
      day: { type: 'date', properties: KEY },
      code: { name: 'the_code', type: 'char8', properties: KEY },
      n: { type: 'int' },
    };
    const { table } = await open(server, columns, []);
    const rows = range(450).map((n) => ({ day: '2020-01-02', code: `O'B ${n}`, n }));
    await table.insert(rows);
    const keys = rows.map(({ code }) => ({ code, day: '2020-1-2' })).reverse();
    const tooLong = { day: '2020-01-02', code: 'far too long' };
    expect(plain(await table.getMany([tooLong, ...keys]))).toEqual([
      undefined,
      ...rows.toReversed(),
    ]);
    expect(await table.get(tooLong)).toBeUndefined();
    expect((await table.get(keys[0])).n).toBe(449);
  });

  it('take thousands of keys in one request, and ask again where pages are smaller', async () => {
    const large = await open(server, KEYED, someRows(5000));
    expect(plain(await large.table.getMany(keysOf(range(5000))))).toEqual(someRows(5000));
    expect(large.proxy.callsTo('/get/records')).toHaveLength(1);
    const small = await open(await ownServer({ maxGetRecordsSize: 20 }));
    expect(plain(await small.table.getMany(keysOf(range(51))))).toEqual([
      ...someRows(50),
      undefined,
    ]);
  });

  it('read the key at the time of the call', async () => {
    const { table } = await open();
    const key = { id: 1 };
    const getting = table.get(key);
    key.id = 2;
    expect((await getting).id).toBe(1);
  });

  it.each([
    [7, /A key is an object/],
    [{}, /primary key of .* is \{ id \}, but id is undefined/],
    [{ id: null }, /id is null/],
    [{ id: 1, name: 'x' }, /also has 'name'/],
    [{ id: '1 or 1 = 1' }, /not a valid value for id/],
    [{ id: [1, 2] }, /not a valid value for id/],
  ])('refuse the key %j', async (key, message) => {
    const { table, proxy } = await open();
    await expect(table.get(key)).rejects.toThrow(message);
    await expect(table.getMany([{ id: 1 }, key])).rejects.toThrow(message);
    expect(proxy.callsTo('/get/records')).toEqual([]);
  });

  it('refuse text that CONCAT would cut off', async () => {
    const { table } = await open(server, { id: { type: 'string', properties: KEY } }, []);
    const keyOf = (length) => ({ id: '\\'.padStart(length, 'x') });
    expect(await table.get(keyOf(256))).toBeUndefined();
    expect((await failureOf(table.get(keyOf(257)))).code).toBe('LIMIT_EXCEEDED');
  });

  it('need a primary key', async () => {
    const { table } = await open(server, KEYLESS);
    await expect(table.get({ id: 1 })).rejects.toThrow(/has no primary key/);
  });

  it('follow a table that someone else has changed or dropped', async () => {
    const { db, table, name, direct, insert } = await open();
    const rows = db.table(name);
    await rows.get({ id: 1 });
    const recreate = (columns) =>
      GPUdbUtil.createTable(direct, name, defineRecord('New', columns), { replace: true });

    // Both have the same Avro schema, so only the type's name gives the change away.
    await recreate({ id: { type: 'timestamp', properties: KEY }, name: { type: 'string' } });
    await insert([{ id: 1, name: 'time' }]);
    expect(await rows.get({ id: 1 })).toEqual({ id: new Date(1), name: 'time' });

    for (const code of ['a', 'ab']) {
      await recreate({ code: { type: `char${code.length}`, properties: KEY } });
      await insert([{ code }]);
      expect(await rows.get({ code })).toEqual({ code });
    }
    expect((await failureOf(table.get({ id: 1 }))).code).toBe('SCHEMA_MISMATCH');
    await GPUdbUtil.dropTable(direct, name);
    expect(await failureOf(rows.get({ code: 'a' }))).toMatchObject({
      code: 'TABLE_NOT_FOUND',
      reason: 'not-found',
    });
  });

  it('are resent after a lost reply, and end at their own timeout', async () => {
    const { table, proxy } = await open();
    proxy.intercept = ({ endpoint, nth }) =>
      endpoint === '/get/records' ? ['reset', undefined, stall()][nth - 1] : undefined;
    expect((await table.get({ id: 3 })).id).toBe(3);
    expect((await failureOf(table.get({ id: 3 }, { timeoutMs: 30 }))).code).toBe('TIMEOUT');
  });
});

describe('with workers', () => {
  const cluster = useServer({ workers: 3 });

  /** Puts a proxy before each worker too. */
  async function openCluster() {
    const opened = await open(cluster);
    const { property_map } = await opened.client.call('/show/system/properties', { options: {} });
    const urls = property_map['conf.worker_http_server_urls'].split(';').slice(1);
    const workers = await Promise.all(urls.map((url) => httpProxy(url)));
    const advertise = async ({ endpoint, forward }) => {
      if (endpoint !== '/show/system/properties') return undefined;
      const fields = fieldsOf(endpoint, await forward());
      fields.property_map['conf.worker_http_server_urls'] = [
        '',
        ...workers.map(({ url }) => url),
      ].join(';');
      return okReply(endpoint, fields);
    };
    opened.proxy.intercept = advertise;
    const lookups = () => workers.map((worker) => worker.callsTo('/get/records').length);
    return { ...opened, workers, lookups, advertise };
  }

  it('a lookup goes to the worker that an insert of the row goes to', async () => {
    const { table, workers, sent } = await openCluster();
    await table.get({ id: 0 });
    sent();
    for (const id of range(12, 100)) {
      for (const { calls } of workers) calls.length = 0;
      await table.insert([named(id)]);
      expect({ ...(await table.get({ id })) }).toEqual(named(id));
      const used = workers.map(({ calls }) => calls.map(({ endpoint }) => endpoint));
      expect(used.filter(({ length }) => length > 0)).toEqual([
        ['/insert/records', '/get/records'],
      ]);
    }
    expect(sent()).toEqual([]);
  });

  it('getMany is one request to each worker', async () => {
    const { table, lookups, proxy } = await openCluster();
    expect(plain(await table.getMany(keysOf(range(50))))).toEqual(someRows(50));
    expect(lookups()).toEqual([1, 1, 1]);
    expect(proxy.callsTo('/get/records')).toEqual([]);
  });

  it('the head node stands in for workers that refuse lists, or are down', async () => {
    const { table, workers, lookups } = await openCluster();
    for (const worker of workers)
      worker.intercept = ({ request }) =>
        request?.options.expression.includes(' in ') ? errorReply('Not here.') : undefined;
    for (let round = 0; round < 2; round++)
      expect(plain(await table.getMany(keysOf(range(50))))).toEqual(someRows(50));
    expect(lookups()).toEqual([1, 1, 1]);
    await table.get({ id: 1 });
    expect(lookups().sort()).toEqual([1, 1, 2]);
    for (const worker of workers) worker.close();
    expect((await table.get({ id: 1 })).id).toBe(1);
  });

  it('the head node is asked for the keys that a list missed, and for those with a function', async () => {
    const { table, proxy, lookups } = await openCluster();
    await table.getMany(keysOf(range(50)).concat({ id: 77 }));
    const asked = () =>
      proxy.callsTo('/get/records').map(({ request }) => request.options.expression);
    expect(asked()).toEqual(['id = 77']);

    const { name } = await makeTable(cluster, { id: { type: 'char8', properties: KEY } }, [
      { id: 'a\\' },
    ]);
    await using db = connect(proxy.url);
    expect(await db.table(name).get({ id: 'a\\' })).toEqual({ id: 'a\\' });
    expect(lookups()).toEqual([1, 1, 1]);
  });

  it('an abort while the workers are looked up fails no later call', async () => {
    const { table, proxy, lookups, advertise } = await openCluster();
    const cancel = new AbortController();
    proxy.intercept = (call) =>
      call.endpoint === '/admin/show/shards' && call.nth === 1
        ? (cancel.abort(), stall())
        : advertise(call);
    expect((await failureOf(table.get({ id: 1 }, { signal: cancel.signal }))).code).toBe('ABORTED');
    expect((await table.get({ id: 1 })).id).toBe(1);
    expect(lookups().sort()).toEqual([0, 0, 1]);
  });
});
