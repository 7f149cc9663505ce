import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect, Dataset } from '../../src/index.js';
import {
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
} from '../support/fixture.js';

const ROWS = 200;
const RENEWAL_MS = 5 * 60_000;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function setUp() {
  const server = await ownServer();
  const table = await makeTable(server, KEYLESS, someRows(ROWS), { 'gpudb.read.size': 20 });
  const stop = new AbortController();
  const db = connect(table.settings, { signal: stop.signal });
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => (vi.useRealTimers(), db.close()));
  return { ...table, server, db, stop };
}

/** Unlike `vi.waitUntil`, this leaves the fake clock alone. */
async function until(condition) {
  while (!condition()) await nextTurn();
}

const READS = [
  ['a view', (db, name) => db.table(name).read()],
  ['a snapshot', (db, name) => db.table(name).read({ snapshot: true })],
  ['an ordered copy', (db, name) => db.table(name).read({ orderBy: { id: 'asc' } })],
  ["a query's copy", (db, name) => db.query(`SELECT * FROM ${name}`, { snapshot: true })],
];

test.each(READS.slice(0, 3))('%s is made, renewed and dropped on one cluster', async (_, read) => {
  const { db, name, proxy } = await setUp();
  const isRenewal = ({ endpoint, request }) => endpoint === '/get/records' && request.limit === 1;
  for await (const row of read(db, name)) {
    if (proxy.calls.some(isRenewal) || !row) continue;
    vi.advanceTimersByTime(RENEWAL_MS);
    await until(() => proxy.calls.some(isRenewal));
  }
  const calls = proxy.calls.filter(
    (call) =>
      isRenewal(call) || call.endpoint === '/clear/table' || call.request.options.create_temp_table,
  );
  expect(calls.length).toBeGreaterThanOrEqual(3);
  for (const { headers } of calls) expect(headers['x-kinetica-group']).toBe('REPL_NONE');
});

test('a temporary that waits for its turn in a union is renewed', async () => {
  const { db, name, proxy } = await setUp();
  const rows = [];
  for await (const row of Dataset.from([{ id: -1 }]).union(
    Dataset.fromSource({
      plan: () => [0],
      async *read() {
        let renewals = 0;
        proxy.intercept = ({ forward }) => forward().finally(() => renewals++);
        for (const round of range(6, 1)) {
          vi.advanceTimersByTime(RENEWAL_MS);
          await until(() => renewals >= round);
        }
        yield [];
      },
    }).union(db.table(name).read({ snapshot: true })),
  ))
    rows.push(row);
  expect(sortedIds(rows)).toEqual(range(ROWS + 1, -1));
});

test.each(READS)('an abandoned read stops renewing %s', async (_, read) => {
  const { db, name, stop } = await setUp();
  const kept = read(db, name);
  await (async () => {
    const rows = kept[Symbol.asyncIterator]();
    await rows.next();
    expect(vi.getTimerCount()).toBeGreaterThan(0);
  })();
  await until(() => (collectGarbage(), getEventListeners(stop.signal, 'abort').length === 0));
  await until(() => (collectGarbage(), vi.advanceTimersByTime(RENEWAL_MS), !vi.getTimerCount()));
  expect(kept).toBeInstanceOf(Dataset);
});

test.each(READS)('an abort drops %s while its consumer is away', async (_, read) => {
  const { db, name, stop, server } = await setUp();
  const rows = read(db, name).batches()[Symbol.asyncIterator]();
  await rows.next();
  collectGarbage();
  stop.abort();
  await until(() => temporariesOn(server).length === 0);
  await expect(rows.next()).rejects.toMatchObject({ code: 'ABORTED' });
});

test('an action that waits only for its signal still hears it', async () => {
  const stop = new AbortController();
  const plan = (signal) =>
    new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('heard'))));
  const counting = Dataset.fromSource({ plan, read: () => [], signal: stop.signal }).count();
  await nextTurn();
  collectGarbage();
  stop.abort();
  await expect(counting).rejects.toThrow('heard');
});
