import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { GPUdbWriter } from '../../src/index.js';
import { pickRecords } from '../../src/wire/record-list.js';
import {
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, okReply } from '../support/http-proxy.js';
import { closedPort } from '../support/tcp-proxy.js';

const server = useServer();
const INSERT = '/insert/records';
const write = (table, rows, options?) => new GPUdbWriter(table.settings, options).write(rows);
const rival = (id) => ({ id, name: 'rival' });

function onInsert(table, handle) {
  table.proxy.intercept = (call) => (call.endpoint === INSERT ? handle(call) : undefined);
}

const loseFirstReply = (table) =>
  onInsert(table, async ({ nth, forward }) => (nth === 1 ? (await forward(), 'reset') : undefined));

describe('a lost reply, with a primary key', () => {
  test.each([{}, { onReject: () => expect.fail('Nothing is wrong with this row') }])(
    'is no conflict (%j)',
    async (options) => {
      const table = await makeTable(server, KEYED);
      loseFirstReply(table);
      expect(await write(table, someRows(500), options)).toEqual({
        inserted: 500,
        updated: 0,
        rejected: 0,
      });
      expect(await table.rows()).toEqual(someRows(500));
    },
  );

  test('is no conflict where the server respells the values', async () => {
    const columns = {
      day: { type: 'date', properties: KEY },
      n: { type: 'float', properties: KEY },
      price: { type: 'decimal' },
    };
    const table = await makeTable(server, columns);
    loseFirstReply(table);
    expect(await write(table, [{ day: '2020-1-2', n: 0.1, price: '1.5' }])).toMatchObject({
      inserted: 1,
    });
  });

  test.each([
    ['another row', rival(3)],
    ['an identical row', named(3)],
  ])('hides no real conflict with %s', async (_, existing) => {
    const table = await makeTable(server, KEYED, [existing]);
    loseFirstReply(table);
    const error = await failureOf(write(table, someRows(5)));
    expect(error).toMatchObject({
      code: 'SERVER_ERROR',
      // The first try may yet land, for all that the writer knows.
      uncertain: [0, 1, 2, 4].map(named),
      message: expect.stringMatching(/key/i),
    });
    expect(error.written + error.unwritten.length).toBe(1);
    expect(await table.rows()).toEqual([existing]);
  });

  test('gives onReject the real conflicts alone', async () => {
    const table = await makeTable(server, KEYED, [rival(3)]);
    loseFirstReply(table);
    const onReject = vi.fn();
    expect(await write(table, someRows(5), { onReject })).toEqual({
      inserted: 4,
      updated: 0,
      rejected: 1,
    });
    expect(onReject.mock.calls).toMatchObject([[named(3), expect.any(String), 3]]);
  });

  test('leaves the rows uncertain if no try gets through', async () => {
    const table = await makeTable(server, KEYED, [], { 'gpudb.retries': 2 });
    onInsert(table, ({ nth }) => (nth === 1 ? 'reset' : errorReply('Kinetica is offline')));
    await expect(write(table, someRows(5))).rejects.toMatchObject({
      unwritten: [],
      uncertain: someRows(5),
    });
  });
});

describe('without a primary key', () => {
  test.each([
    ['a reset', 'reset'],
    ['a 502', { status: 502, body: Buffer.alloc(0) }],
    ['a 503', { status: 503, body: Buffer.alloc(0) }],
    ['a server that is exiting', errorReply('Kinetica is exiting')],
  ])('%s is not followed by a blind resend', async (_, reply) => {
    const table = await makeTable(server, KEYLESS);
    onInsert(table, async ({ forward }) => (await forward(), reply));
    await expect(write(table, someRows(5))).rejects.toMatchObject({
      written: 0,
      uncertain: someRows(5),
    });
    expect(await table.rows()).toHaveLength(5);
  });

  test('unless the user chose at-least-once', async () => {
    const table = await makeTable(server, KEYLESS);
    loseFirstReply(table);
    await write(table, someRows(2), { atLeastOnce: true });
    expect(sortedIds(await table.rows())).toEqual([0, 0, 1, 1]);
  });

  test('a request that surely was not stored is sent again', async () => {
    const table = await makeTable(server, KEYLESS);
    onInsert(
      table,
      ({ nth }) =>
        [errorReply('Unavailable: Draining HA queue'), { status: 429, body: Buffer.alloc(0) }][
          nth - 1
        ],
    );
    const urls = [table.proxy.url, `http://127.0.0.1:${await closedPort()}`];
    await new GPUdbWriter({ ...table.settings, 'gpudb.url': urls.join() }).write(someRows(5));
    expect(sortedIds(await table.rows())).toEqual(range(5));
  });
});

describe('status OK, but 8 of 10 rows stored', () => {
  const storeEight = (table) =>
    onInsert(table, ({ request, forward }) =>
      forward({ ...request, list: pickRecords(request.list, range(8)) }),
    );

  test('the other 2 are found by their keys', async () => {
    const table = await makeTable(server, KEYED);
    storeEight(table);
    await expect(write(table, someRows(10))).rejects.toMatchObject({
      code: 'ROW_REJECTED',
      written: 8,
      unwritten: someRows(2, 8),
    });
  });

  test('without a key, all 10 are uncertain', async () => {
    const table = await makeTable(server, KEYLESS);
    storeEight(table);
    const error = await failureOf(write(table, someRows(10), { onReject() {} }));
    expect(error).toMatchObject({
      uncertain: someRows(10),
      message: expect.stringContaining('stored 8 of 10'),
    });
  });

  test("the server's own reasons are passed on", async () => {
    const table = await makeTable(server, KEYLESS);
    const info = { bad_record_indices: '2,5', error_2: 'Too big', ERROR_5: 'Too small' };
    onInsert(table, () =>
      okReply(INSERT, { record_ids: [], count_inserted: 8, count_updated: 0, info }),
    );
    const onReject = vi.fn();
    expect(await write(table, someRows(10), { onReject })).toEqual({
      inserted: 8,
      updated: 0,
      rejected: 2,
    });
    expect(onReject.mock.calls).toEqual([
      [named(2), 'Too big', 2],
      [named(5), 'Too small', 5],
    ]);
  });
});

describe('repeated keys end as if the rows had gone one by one', () => {
  test.each(['update', 'ignore', 'error'])(
    "with onConflict: '%s', though requests overtake each other",
    async (onConflict) => {
      const table = await makeTable(server, KEYED, [], { 'gpudb.insert.size': 8 });
      onInsert(table, ({ nth }) => new Promise((resolve) => setTimeout(resolve, nth % 2 ? 8 : 0)));
      const ids = fc.sample(fc.nat(150), { seed: 4, numRuns: 400 });
      const rows = ids.map((id, index) => ({ id, name: `write ${index}` }));
      const winners = new Map(
        (onConflict === 'update' ? rows : rows.toReversed()).map((row) => [row.id, row]),
      );

      const result = await write(table, rows, { onConflict, onReject() {} });
      const losers = { update: 'updated', ignore: 'ignored', error: 'rejected' }[onConflict];
      expect(result).toMatchObject({
        inserted: winners.size,
        [losers]: rows.length - winners.size,
      });
      expect(await table.rows()).toEqual([...winners.values()].sort((a, b) => a.id - b.id));
      expect(table.proxy.peakInFlight).toBeGreaterThan(1);
    },
  );

  test('however a key is spelt', async () => {
    const table = await makeTable(server, {
      day: { type: 'date', properties: KEY },
      id: { type: 'long', properties: KEY },
      n: { type: 'int' },
    });
    await write(
      table,
      [
        { day: '2020-01-02', id: 1n, n: 1 },
        { day: '2020-1-2', id: 1, n: 2 },
      ],
      { onConflict: 'update' },
    );
    expect(await table.rows()).toMatchObject([{ n: 2 }]);
  });

  test('a row that was superseded is stored if the server refuses its successor', async () => {
    const table = await makeTable(server, KEYED);
    const refusal = {
      record_ids: [],
      count_inserted: 0,
      count_updated: 0,
      info: { error_0: 'No' },
    };
    onInsert(table, ({ nth }) => (nth === 1 ? okReply(INSERT, refusal) : undefined));
    expect(
      await write(table, [named(1), rival(1)], { onConflict: 'update', onReject() {} }),
    ).toEqual({ inserted: 1, updated: 0, rejected: 1 });
    expect(await table.rows()).toEqual([named(1)]);
  });

  test('a batch does not go out after the one it had to follow has failed', async () => {
    const table = await makeTable(server, KEYED, [], { 'gpudb.insert.size': 1 });
    onInsert(table, ({ nth }) => (nth === 1 ? errorReply('No') : undefined));
    const rows = [named(1), rival(1)];
    await expect(write(table, rows, { onConflict: 'update' })).rejects.toMatchObject({
      unwritten: rows,
    });
    expect(await table.rows()).toEqual([]);
  });
});

describe('onReject', () => {
  test("receives the rows that our checks and the server's refuse, and the rest are stored", async () => {
    const table = await makeTable(server, KEYED, [rival(1)]);
    const rows = [named(0), named(1), { id: 2, name: 5 }, null, named(4)];
    const onReject = vi.fn();
    expect(await write(table, rows, { onReject })).toEqual({
      inserted: 2,
      updated: 0,
      rejected: 3,
    });
    expect(onReject.mock.calls).toEqual([
      [rows[2], expect.stringContaining('column name (string) needs'), 2],
      [null, 'expected an object, not null', 3],
      [rows[1], expect.stringMatching(/key/i), 1],
    ]);
    expect(sortedIds(await table.rows())).toEqual([0, 1, 4]);
  });

  test('fails the write, with its row, if it fails itself', async () => {
    const table = await makeTable(server, KEYED);
    const error = await failureOf(
      write(table, [{ id: 1 }], { onReject: () => Promise.reject(new Error('Log is full')) }),
    );
    expect(error).toMatchObject({
      unwritten: [{ id: 1 }],
      message: expect.stringContaining('Log is full'),
    });
  });
});
