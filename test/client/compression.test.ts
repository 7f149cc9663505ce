import { randomBytes } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, GPUdbWriter } from '../../src/index.js';
import {
  byId,
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const server = useServer();
const SNAPPY = { 'gpudb.compression': 'snappy' };

const isSnappy = ({ headers }) => headers['content-type'] === 'application/x-snappy';
const insertsOf = ({ proxy }) => proxy.callsTo('/insert/records');
const write = ({ settings }, rows) => new GPUdbWriter(settings).write(rows);
const gatewayPage = (status) => ({ status, body: Buffer.from('<html>No.</html>') });

test('an unknown compression is refused', () => {
  expect(() => connect({ ...server.settings, 'gpudb.compression': 'gzip' })).toThrow(
    /gpudb.compression must be auto, snappy or none, not .gzip/,
  );
});

describe('snappy', () => {
  test('compresses inserts, and no other request of a write', async () => {
    const table = await makeTable(server, KEYED, [], SNAPPY);
    await write(table, someRows(500));
    expect(table.proxy.calls.filter(isSnappy).map((call) => call.endpoint)).toEqual([
      '/insert/records',
    ]);
    const [{ headers, body }] = insertsOf(table);
    expect(Number(headers['content-length'])).toBeLessThan(body.length);
    expect(byId(await table.rows())).toEqual(someRows(500));
  });

  test('leaves a small request, and one that would grow, as it is', async () => {
    const table = await makeTable(server, { data: { type: 'bytes' } }, [], SNAPPY);
    await write(table, [{ data: Buffer.alloc(500) }]);
    await write(table, [{ data: randomBytes(500_000) }]);
    expect(insertsOf(table).map(isSnappy)).toEqual([false, false]);
  });

  test('splits a batch that is too large once expanded', async () => {
    const table = await makeTable(await ownServer({ maxRequestBytes: 8000 }), KEYLESS, [], SNAPPY);
    const rows = range(100).map((id) => ({ id, name: 'x'.repeat(200) }));
    expect(await write(table, rows)).toMatchObject({ inserted: 100 });
    expect(byId(await table.rows())).toEqual(rows);
  });

  test('retries a request that did not run', async () => {
    const table = await makeTable(server, KEYLESS, [], SNAPPY);
    table.proxy.intercept = (call) =>
      isSnappy(call) && call.nth === 1 ? errorReply('Kinetica is offline') : undefined;
    await write(table, someRows(500));
    expect(insertsOf(table).map(isSnappy)).toEqual([true, true]);
    expect(byId(await table.rows())).toEqual(someRows(500));
  });
});

/** Gives a function that waits until every request from now on has ended, even a probe. */
function watchRequests() {
  const events = [];
  const listener = (event) => events.push(event);
  subscribe('gpudb-connector:request:start', listener);
  onTestFinished(() => void unsubscribe('gpudb-connector:request:start', listener));
  return () => vi.waitUntil(() => events.every((event) => 'durationMs' in event), 10_000);
}

describe('auto, the default', () => {
  const BATCH = range(11).map((id) => ({ id, name: 'x'.repeat(100_000) }));

  /** Each insert seems to keep the process idle for `waitMs`. Three batches have been written. */
  async function afterThreeBatches(waitMs, answerSnappy = () => undefined, settings = {}) {
    let idleMs = 0;
    const idle = vi.spyOn(performance.nodeTiming, 'idleTime', 'get');
    idle.mockImplementation(() => idleMs);
    onTestFinished(() => idle.mockRestore());
    const table = await makeTable(server, KEYLESS, [], settings);
    table.proxy.intercept = (call) => {
      if (call.endpoint === '/insert/records') idleMs += waitMs;
      return isSnappy(call) ? answerSnappy(call) : undefined;
    };
    const writer = new GPUdbWriter(table.settings);
    const writeBatch = () => writer.write(BATCH);
    const allEnded = watchRequests();
    for (let count = 0; count < 3; count++) await writeBatch();
    await allEnded();
    return { ...table, writeBatch };
  }
  const onInserts = (reply) => (call) => (call.endpoint === '/insert/records' ? reply : undefined);

  test('compresses once the link proves slow', async () => {
    const table = await afterThreeBatches(100);
    await table.writeBatch();
    expect(insertsOf(table).map(isSnappy)).toEqual([false, false, false, true]);
    expect(await table.rows()).toHaveLength(44);
  });

  test.each([
    ['on a fast link', 10, {}],
    ['when set to none', 100, { 'gpudb.compression': 'none' }],
  ])('sends nothing as snappy %s', async (_, waitMs, settings) => {
    const table = await afterThreeBatches(waitMs, undefined, settings);
    await table.writeBatch();
    expect(table.proxy.calls.filter(isSnappy)).toEqual([]);
  });

  test.each([
    ['a server that does not know it', errorReply('Unknown content type')],
    ['a gateway that refuses it', gatewayPage(415)],
    ['a gateway that fails on it', gatewayPage(502)],
    ['a gateway that hangs up on it', 'reset'],
  ])('risks no rows as snappy with %s', async (_, reply) => {
    const table = await afterThreeBatches(100, () => reply);
    await table.writeBatch();
    expect(table.proxy.calls.filter(isSnappy).map((call) => call.endpoint)).toEqual([
      '/show/system/status',
    ]);
    expect(await table.rows()).toHaveLength(44);
  });

  test.each([400, 403, 415])('goes back to plain rows after HTTP %i', async (status) => {
    const table = await afterThreeBatches(100, onInserts(gatewayPage(status)));
    await table.writeBatch();
    await table.writeBatch();
    expect(insertsOf(table).slice(3).map(isSnappy)).toEqual([true, false, false]);
    expect(await table.rows()).toHaveLength(55);
  });

  test('does not resend rows that may have been stored', async () => {
    const table = await afterThreeBatches(100, onInserts(gatewayPage(502)));
    const error = await failureOf(table.writeBatch());
    expect(error.cause).toMatchObject({ status: 502, mayHaveRun: true });
    expect(insertsOf(table).slice(3).map(isSnappy)).toEqual([true]);
  });
});
