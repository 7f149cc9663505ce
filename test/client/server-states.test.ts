import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, GPUdbWriter } from '../../src/index.js';
import { pickRecords } from '../../src/wire/record-list.js';
import { connectedTable } from '../support/connected-table.js';
import {
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy, okReply } from '../support/http-proxy.js';
import { kyselyFor } from '../support/kysely.js';

const server = useServer();
const INSERT = '/insert/records';
const ROWS = someRows(10);

const text = (body, status, reason?) => ({ status, reason, body: Buffer.from(body) });
const byMessage = (messages, statuses) =>
  messages.flatMap((message) =>
    statuses.map((status) => [`${status} ${message}`, errorReply(message, status)]),
  );

const RANK_FAILURES = [
  ...byMessage(['Rank 2 non-responsive'], [200, 400, 403, 500]),
  ...byMessage(
    [
      'Failed to send insert request to other rank: Unavailable: Producer not available',
      'failed to process MH insert redirect: Table does not exist',
      "Insert into 't' failed: Rank 12 non-responsive on 'host'",
    ],
    [400],
  ),
  ['plain text', text('Rank 2 non-responsive', 400)],
  ['JSON', text('{"status":"ERROR","message":"Rank 2 non-responsive"}', 400)],
  ['503 Network Error', { ...errorReply('Kinetica is offline', 503), reason: 'Network Error' }],
  [
    "a record's error",
    okReply(INSERT, {
      record_ids: [],
      count_inserted: 5,
      count_updated: 0,
      info: Object.fromEntries(range(5, 5).map((at) => [`error_${at}`, 'Rank 2 non-responsive'])),
    }),
  ],
];

/** The first insert is stored in half, and then answered with `reply`. */
async function failingPartway(columns, reply) {
  const table = await makeTable(server, columns);
  table.proxy.intercept = async ({ endpoint, nth, request, forward }) => {
    if (endpoint !== INSERT || nth > 1) return undefined;
    await forward({ ...request, list: pickRecords(request.list, range(5)) });
    return reply;
  };
  return table;
}

describe.each(RANK_FAILURES)('a rank that fails partway, told as %s', (_, reply) => {
  test('leaves rows without a key uncertain', async () => {
    const table = await failingPartway(KEYLESS, reply);
    const error = await failureOf(new GPUdbWriter(table.settings, { onReject() {} }).write(ROWS));
    expect(error).toMatchObject({ written: 0, unwritten: [], uncertain: ROWS });
    expect(table.proxy.callsTo(INSERT)).toHaveLength(1);
  });
});

test.each([{}, { onConflict: 'update' }, { onConflict: 'ignore' }, { onReject: expect.fail }])(
  'after a rank fails partway, a write with a key and %j stores each row once',
  async (options) => {
    const table = await failingPartway(KEYED, errorReply('Rank 2 non-responsive'));
    const result = await new GPUdbWriter(table.settings, options).write(ROWS);
    expect(result.inserted + result.updated + (result.ignored ?? 0)).toBe(10);
    expect(sortedIds(await table.rows())).toEqual(range(10));
  },
);

test('rows that a failed rank left out do not pass for ignored conflicts', async () => {
  const info = { warning_0: 'Rank 2 non-responsive' };
  const reply = okReply(INSERT, { record_ids: [], count_inserted: 5, count_updated: 0, info });
  const table = await failingPartway(KEYED, reply);
  await new GPUdbWriter(table.settings, { onConflict: 'ignore' }).write(ROWS);
  expect(sortedIds(await table.rows())).toEqual(range(10));
});

test('a row that reads like a failed rank is no failure', async () => {
  const { proxy, settings } = await makeTable(server, KEYLESS);
  const rows = [{ id: 1, name: 'Rank 2 non-responsive' }];
  const refusal = errorReply("Bad value 'Rank 2 non-responsive'");
  proxy.intercept = ({ endpoint }) => (endpoint === INSERT ? refusal : undefined);
  expect(await failureOf(new GPUdbWriter(settings).write(rows))).toMatchObject({ unwritten: rows });
});

describe.each([
  ['/update/records', ({ table }) => table.update({ id: 1 }, { name: 'new' })],
  ['/delete/records', ({ table }) => table.delete({ id: 1 })],
  ['/execute/sql', ({ db, name }) => db.execute(`DELETE FROM ${name} WHERE id = 1`)],
])('%s', (path, change) => {
  async function meeting(message) {
    const made = await connectedTable(server, KEYED, ROWS);
    made.proxy.intercept = ({ endpoint, nth }) =>
      endpoint === path && nth === 1 ? errorReply(message) : undefined;
    return made;
  }

  test('may have run when a rank fails, and is not sent again', async () => {
    const made = await meeting('Rank 2 non-responsive');
    expect(await failureOf(change(made))).toMatchObject({ mayHaveRun: true });
    expect(made.proxy.callsTo(path)).toHaveLength(1);
  });

  test('is sent again to a server that was not ready', async () => {
    const made = await meeting('[HA] Unavailable: Producer not available');
    await change(made);
    expect(made.proxy.callsTo(path)).toHaveLength(2);
  });
});

/** The first insert and the first page each get `reply`. */
async function passing(reply) {
  const table = await makeTable(server, KEYLESS);
  table.proxy.intercept = ({ endpoint, nth }) =>
    /^\/(insert|get)\/records/.test(endpoint) && nth === 1 ? reply : undefined;
  return table;
}

test.each([
  ...byMessage(['[HA] Unavailable: Producer not available'], [200, 400, 500, 503]),
  ...byMessage(['Unavailable: Consumer not created'], [400]),
  ['plain text', text('Unavailable: Consumer not created', 503)],
])('%s promises that nothing was stored, so any insert is resent', async (_, reply) => {
  const table = await passing(reply);
  await new GPUdbWriter(table.settings).write(ROWS);
  expect(sortedIds(await table.rows())).toEqual(range(10));
});

test.each([
  ...[
    'Kinetica is starting up',
    'Kinetica is currently unable to process this message',
    'Kinetica is restricted to admin users only',
  ].map((message) => [message, errorReply(message)]),
  ...'Exiting,Offline,Starting,Rank Down,Admin Only,System Limited,Migrating,Irrecoverable'
    .split(',')
    .map((reason) => [reason, text('', 503, reason)]),
  ['System is offline', text('System is offline', 502)],
])('%s promises nothing: a read is retried, and an insert is uncertain', async (words, reply) => {
  const { settings, name } = await passing(reply);
  const db = connect(settings);
  onTestFinished(() => db.close());
  const error = await failureOf(db.table(name).insert(ROWS));
  expect(error).toMatchObject({ code: 'SERVER_ERROR', uncertain: ROWS });
  expect(error.message).toContain(words);
  expect(await db.table(name).read().collect()).toEqual([]);
});

test.each([
  [{}, 0, false],
  [{}, 8000, true],
  [{ 'gpudb.retries': 1 }, 0, true],
  [{ 'gpudb.retry.budget.ms': 10_000 }, 0, true],
])('with %j, a cluster that is not ready for %i ms is left: %s', async (limits, ms, isLeft) => {
  let now = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const [first, second] = [await httpProxy(server.url), await httpProxy(server.url)];
  first.intercept = ({ nth }) => {
    if (nth === 2) now += ms;
    return nth <= 2 ? errorReply('[HA] Unavailable: Consumer not created', 503) : undefined;
  };
  const db = connect({ 'gpudb.url': `${first.url},${second.url}`, ...limits });
  onTestFinished(() => db.close());
  await db.call('/has/table', { table_name: 't' });
  expect(second.calls.length > 0).toBe(isLeft);
});

test.each([
  'Primary Key already exists',
  '[HA] Primary Key already exists (S/SDc:1513)',
  "Insert into 't' failed: Primary Key already exists for 'access denied'",
])('%j is a duplicate key everywhere', async (message) => {
  const { db, table, name, proxy, settings } = await connectedTable(server, KEYED);
  proxy.intercept = ({ endpoint }) =>
    [INSERT, '/update/records', '/execute/sql'].includes(endpoint)
      ? errorReply(message)
      : undefined;
  for (const change of [
    () => table.insert(ROWS),
    () => table.update({ id: 1 }, { id: 2 }),
    () => db.execute(`INSERT INTO ${name} VALUES (1, 'a')`),
    () => kyselyFor(settings).insertInto(name).values(ROWS[0]).execute(),
  ])
    expect(await failureOf(change())).toMatchObject({ reason: 'duplicate-key' });
});
