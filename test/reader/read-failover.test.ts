import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, GPUdbReader } from '../../src/index.js';
import {
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const ROWS = 600;
const NAME = 'test.people';

/** Two clusters with a table of one name. The primary answers until `isDown` says otherwise. */
async function ring(columns, standbyRows, extra = {}) {
  const servers = await Promise.all([1, 2].map(() => ownServer({ maxGetRecordsSize: 100 })));
  const primary = await makeTable(servers[0], columns, someRows(ROWS), {}, NAME);
  const standby = await makeTable(servers[1], columns, standbyRows, {}, NAME);
  const state = { isDown: () => false, refusesCopies: false };
  const refusal = ({ endpoint }) =>
    state.refusesCopies && endpoint === '/create/projection'
      ? errorReply('Access denied')
      : undefined;
  primary.proxy.intercept = (call) => (state.isDown(call) ? 'reset' : refusal(call));
  standby.proxy.intercept = refusal;
  const settings = {
    'gpudb.url': `${primary.proxy.url},${standby.proxy.url}`,
    'gpudb.read.size': 50,
    ...extra,
  };
  const db = connect(settings);
  onTestFinished(() => db.close());
  /** The primary goes down for good at the `nth` request that `matches`. */
  const failAt = (matches, nth = 1) => {
    let seen = 0;
    state.isDown = (call) => (seen += Number(matches(call))) >= nth;
  };
  const reader = new GPUdbReader(settings);
  return Object.assign(state, { db, reader, primary, standby, servers, failAt });
}

const to = (name) => (call) => call.endpoint === name;
const isSlice = ({ request }) => /id >= /.test(request?.options?.expression ?? '');
const isSorted = ({ request }) => request?.options?.sort_by !== undefined;
const columnsOf = (reader) =>
  reader
    .readColumns(NAME, ['id'])
    .flatMap(({ columns }) => Array.from(columns.id, (id) => ({ id })));

const READS = [
  ['a keyed read', KEYED, (r) => (r.failAt(isSlice, 3), r.reader.readRows(NAME))],
  [
    'a read that is being planned',
    KEYED,
    (r) => (r.failAt(to('/aggregate/groupby')), r.reader.readRows(NAME)),
  ],
  ['a keyless read', KEYLESS, (r) => (r.failAt(to('/filter')), r.reader.readRows(NAME))],
  [
    'a snapshot',
    KEYED,
    (r) => (r.failAt(to('/create/projection')), r.reader.readRows(NAME, { snapshot: true })),
  ],
  ['a read of columns', KEYED, (r) => (r.failAt(isSlice, 3), columnsOf(r.reader))],
  [
    'listed partitions',
    KEYED,
    (r) => (
      r.failAt(to('/get/records')),
      r.reader.readRows(NAME, { partitions: ['id < 9', 'id >= 9'] })
    ),
  ],
  [
    'an ordered read',
    KEYED,
    (r) => (r.failAt(to('/create/projection')), r.db.table(NAME).read({ orderBy: { id: 'asc' } })),
  ],
  [
    'a key scan',
    KEYED,
    (r) => {
      r.refusesCopies = true;
      r.failAt(isSorted, 2);
      return r.reader.readRows(NAME, { partitionColumn: 'name', partitions: 1 });
    },
    { 'gpudb.read.size': 10 },
  ],
  [
    'a query',
    KEYED,
    (r) => (r.failAt(to('/execute/sql'), 2), r.db.query(`SELECT * FROM ${NAME} ORDER BY id`)),
  ],
  [
    "a query's snapshot",
    KEYED,
    (r) => (
      r.failAt(to('/execute/sql'), 2),
      r.db.query(`SELECT * FROM ${NAME}`, { snapshot: true })
    ),
  ],
];

describe.each(READS)('%s', (_, columns, read, settings?) => {
  test('fails on a standby that lags', async () => {
    const clusters = await ring(columns, someRows(ROWS - 100), settings);
    expect((await failureOf(read(clusters).collect())).code).toBe('TABLE_CHANGED');
    expect(temporariesOn(clusters.servers[1])).toEqual([]);
  });

  test('goes on where the standby has the same rows', async () => {
    const clusters = await ring(columns, someRows(ROWS), settings);
    expect(sortedIds(await read(clusters).collect())).toEqual(range(ROWS));
    expect(clusters.standby.proxy.calls).not.toEqual([]);
  });
});

test('a standby that lags by as many deletes as inserts is noticed', async () => {
  const clusters = await ring(KEYED, someRows(ROWS, -1));
  clusters.failAt(isSlice, 3);
  await expect(clusters.reader.readRows(NAME).collect()).rejects.toThrow(/has other rows/);
});

test.each([
  ['a reader', ({ reader }) => reader.readRows(NAME)],
  ["a reader's query", ({ reader }) => reader.query(`SELECT * FROM ${NAME}`)],
  ['a table', ({ db }) => db.table(NAME).read()],
  ['an ordered read', ({ db }) => db.table(NAME).read({ orderBy: { id: 'asc' } })],
  ['a query', ({ db }) => db.query(`SELECT * FROM ${NAME}`)],
])('a kept dataset of %s goes back to the primary', async (_, read) => {
  const clusters = await ring(KEYED, someRows(3), { 'gpudb.ha.failback.ms': 1 });
  const kept = read(clusters);
  clusters.isDown = () => true;
  expect(await kept.collect()).toHaveLength(3);
  clusters.isDown = () => false;
  await vi.waitFor(async () => expect(await kept.collect()).toHaveLength(ROWS), 20_000);
  expect(await kept.count()).toBe(ROWS);
});
