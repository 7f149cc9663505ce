import { describe, expect, test } from 'vitest';
import { expr, GPUdbReader, sql } from '../../src/index.js';
import { connectedTable } from '../support/connected-table.js';
import {
  KEYED,
  KEYLESS,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const server = useServer();
const SCORES = {
  id: KEYED.id,
  team: { type: 'char4', name: 'team_code' },
  score: { type: 'int', nullable: true },
};
const scores = (count) =>
  range(count).map((id) => ({ id, team: 'abc'[id % 3], score: id === 4 ? null : id % 5 }));
const PAGES = { 'gpudb.read.size': 20 };
const idsOf = (rows) => rows.map(({ id }) => id);

describe('where', () => {
  test.each([
    [undefined, range(10)],
    [{}, range(10)],
    [{ team: 'a' }, [0, 3, 6, 9]],
    [{ team: 'too long' }, []],
    [{ score: null }, [4]],
    [{ score: [0, null] }, [0, 4, 5]],
    [{ score: [] }, []],
    [{ id: { min: 8 } }, [8, 9]],
    [{ team: ['a', 'b'], id: { min: 1, max: 4 } }, [1, 3, 4]],
    [expr`team_code = ${'c'} or id = ${0}`, [0, 2, 5, 8]],
  ])('%j', async (where, ids) => {
    const { table } = await connectedTable(server, SCORES, scores(10));
    expect(sortedIds(await table.read({ where }).collect())).toEqual(ids);
    expect(idsOf(await table.read({ where, orderBy: { id: 'asc' } }).collect())).toEqual(ids);
    expect(await table.count(where)).toBe(ids.length);
    expect(await table.read({ where, limit: 3 }).count()).toBe(Math.min(ids.length, 3));
  });
});

describe('read', () => {
  test('the first rows of an order take one scan', async () => {
    const { table, sent, Record } = await connectedTable(server, SCORES, scores(100), PAGES);
    const last = await table.read({ orderBy: { id: 'desc' }, limit: 3 }).collect();
    expect(idsOf(last)).toEqual([99, 98, 97]);
    expect(sent()).toEqual(['/get/records']);
    const mixed = await table.read({ orderBy: { team: 'desc', id: 'asc' } }).take(2);
    expect(mixed).toStrictEqual([2, 5].map((id) => new Record({ id, team: 'c', score: id % 5 })));
    expect(sent()).toEqual(['/show/table', '/get/records/bycolumn']);
    expect(await table.read({ limit: 0 }).collect()).toEqual([]);
    expect(sent()).toEqual([]);
  });

  test('a count fetches no rows, and needs no scan without a filter', async () => {
    const { table, sent } = await connectedTable(server, SCORES, scores(100));
    const before = server.stats().rowsExamined;
    expect(await table.count()).toBe(100);
    expect(server.stats().rowsExamined - before).toBeLessThan(2);
    expect(await table.count({ team: 'a' })).toBe(34);
    expect(sent()).toEqual(['/get/records', '/show/table', '/filter']);
  });

  test('a large read without an order has partitions', async () => {
    const { table } = await connectedTable(server, SCORES, scores(150), PAGES);
    const rows = table.read({ where: { id: { min: 50 } }, partitions: 3 });
    expect(sortedIds(await rows.collect())).toEqual(range(100, 50));
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each([
    ['a key', SCORES],
    ['no key', { ...SCORES, id: KEYLESS.id }],
  ])('with %s, an order with ties holds over pages while others write', async (_, columns) => {
    const { table, proxy, remove } = await connectedTable(server, columns, scores(90), PAGES);
    proxy.intercept = async ({ request }) => void (request.offset > 0 && (await remove('id < 30')));
    const expected = scores(90).sort((a, b) => (a.score ?? -1) - (b.score ?? -1) || a.id - b.id);
    expect(await table.read({ orderBy: { score: 'asc' } }).collect()).toEqual(expected);
    expect(temporariesOn(server)).toEqual([]);
  });

  test('a limit beyond the server’s page copies only that many rows', async () => {
    const small = await ownServer({ maxGetRecordsSize: 10 });
    const { table, proxy } = await connectedTable(small, SCORES, scores(90));
    const rows = await table.read({ orderBy: { id: 'desc' }, limit: 25 }).collect();
    expect(idsOf(rows)).toEqual(range(25, 65).reverse());
    expect(proxy.callsTo('/create/projection')[0].request.options.limit).toBe('25');
    expect(new Set(idsOf(await table.read({ limit: 25 }).collect())).size).toBe(25);
    for await (const row of table.read({ orderBy: { id: 'asc' } })) if (row.id === 15) break;
    expect(temporariesOn(small)).toEqual([]);
  });

  test('a user who may not make copies still reads in order', async () => {
    const { table, proxy } = await connectedTable(server, SCORES, scores(90), PAGES);
    proxy.intercept = ({ endpoint }) =>
      endpoint === '/create/projection' ? errorReply('Access denied') : undefined;
    const options = { orderBy: { id: 'desc' }, limit: 50 };
    expect(idsOf(await table.read(options).collect())).toEqual(range(50, 40).reverse());
    await expect(table.read({ ...options, snapshot: true }).collect()).rejects.toThrow(/denied/);
    expect(temporariesOn(server)).toEqual([]);
  });

  test('plain rows hold longs as numbers on request, however they are read', async () => {
    const { db, name } = await connectedTable(server, KEYED, someRows(3));
    const plain = db.table(name, { as: 'number' });
    for (const orderBy of [{}, { id: 'asc' }, { name: 'asc', id: 'asc' }])
      expect(await plain.read({ orderBy }).collect()).toEqual(someRows(3));
  });

  test('bad options are explained', async () => {
    const { table } = await connectedTable(server, { ...SCORES, raw: { type: 'bytes' } });
    for (const [options, message] of [
      [{ orderBy: 'id' }, /orderBy must be an object/],
      [{ orderBy: { id: 'DESC' } }, /'asc' or 'desc'/],
      [{ orderBy: { nope: 'asc' } }, /no field/],
      [{ orderBy: { raw: 'asc' } }, /cannot sort by raw/],
      [{ limit: -1 }, /limit/],
      [{ orderby: {} }, /Did you mean orderBy/],
      [{ where: sql`id = ${1}` }, /where must be/],
    ])
      await expect(async () => await table.read(options).collect()).rejects.toThrow(message);
  });
});

describe('nearest', () => {
  const POINTS = { id: KEYED.id, at: { type: 'vector(2)', name: 'place', nullable: true } };
  const points = [[1, 0], [0, 2], [4, 3], null].map((at, id) => ({
    id,
    at: at && Float32Array.from(at),
  }));

  test.each([
    [undefined, [0, 1, 2], [1, Math.sqrt(8), Math.sqrt(13)]],
    ['cosine', [0, 2, 1], [0, 0.2, 1]],
    ['dot', [2, 0, 1], [-8, -2, 0]],
  ])('by %s, in one scan', async (metric, ids, distances) => {
    const { table, sent } = await connectedTable(server, POINTS, points);
    expect(await table.nearest('at', [2, 0], { limit: 9, metric })).toEqual(
      ids.map((id, at) => ({ row: points[id], distance: expect.closeTo(distances[at], 5) })),
    );
    expect(sent()).toEqual(['/show/table', '/get/records/bycolumn']);
  });

  test('filters before it limits', async () => {
    const { table } = await connectedTable(server, POINTS, points);
    const found = await table.nearest('at', points[0].at, { limit: 1, where: { id: [1, 2] } });
    expect(found.map(({ row }) => row.id)).toEqual([1]);
  });

  test('bad input and a short page are errors', async () => {
    const { table } = await connectedTable(
      await ownServer({ maxGetRecordsSize: 2 }),
      POINTS,
      points,
    );
    for (const [given, message] of [
      [['at', [1, 2, 3], { limit: 1 }], /not a valid value for at/],
      [['at', [1, NaN], { limit: 1 }], /not a valid value for at/],
      [['at', [0, 0], { limit: 1, metric: 'cosine' }], /all zeros/],
      [['at', [1, 2], { limit: 1, metric: 'l1' }], /metric must be/],
      [['at', [1, 2], {}], /limit/],
      [['id', [1, 2], { limit: 1 }], /needs a vector field/],
      [['at', [1, 2], { limit: 3 }], /at most 2 rows/],
    ])
      await expect(table.nearest(...given)).rejects.toThrow(message);
  });
});

describe('the reader', () => {
  test('takes its options in place of the table or the expression', async () => {
    const { settings, name, Record } = await makeTable(server, KEYED, someRows(5));
    const reader = new GPUdbReader(settings);
    const options = { partitions: ['id < 2'] };
    for (const rows of [
      reader.readRows(options),
      reader.readRows(name, options),
      reader.readRows(undefined, options),
      reader.readRows(undefined, undefined, options),
      reader.readTable(Record, options),
      reader.readTable(Record, name, options),
    ])
      expect(sortedIds(await rows.collect())).toEqual([0, 1]);
    expect(await reader.readColumns(name, ['id'], options).collect()).toMatchObject([
      { length: 2 },
    ]);
    expect(() => reader.readRows(name, { id: 1 })).toThrow(/Unknown option/);
    expect(() => reader.readRows(name, sql`id = ${1}`)).toThrow(/is not a string/);
  });

  test('reads longs as numbers on request, and never rounds one', async () => {
    const columns = { ...KEYED, id: { ...KEYED.id, as: undefined } };
    const { settings, insert, Record } = await makeTable(server, columns, someRows(50), PAGES);
    const reader = new GPUdbReader(settings);
    const rows = reader.readRows({ as: 'number' });
    expect(idsOf(await rows.collect()).sort((a, b) => a - b)).toEqual(range(50));
    await insert([{ id: 2n ** 53n + 1n, name: 'big' }]);
    await expect(rows.collect()).rejects.toThrow(/9007199254740993|2\^53/);
    expect(() => reader.readRows({ as: 'string' })).toThrow(/can only be 'number'/);
    expect(() => reader.readTable(Record, { as: 'number' })).toThrow(/for plain rows/);
  });

  test('binds the values of a query', async () => {
    const { settings, name } = await makeTable(server, KEYED, someRows(5));
    const reader = new GPUdbReader(settings);
    for (const rows of [
      reader.query(`SELECT name FROM ${name} WHERE id = ?`, { parameters: [3] }),
      reader.query(sql`SELECT name FROM ${sql.id(name)} WHERE id = ${3}`),
    ])
      expect(await rows.collect()).toEqual([{ name: 'row 3' }]);
  });
});
