import { describe, expect, test } from 'vitest';
import { type RawClient, serve, serveTable } from './raw-http.js';

describe('names that a native expression cannot hold', () => {
  const NAMES = ['2020', 'null', 'in', '1st', 'a.b', 'x[0]'];
  const ROW = Object.fromEntries(NAMES.map((name, index) => [name, index]));
  const start = async (): Promise<RawClient> => {
    const { db } = await serve();
    await db.create(
      't',
      NAMES.map((name) => [name, 'int']),
    );
    await db.insert('t', [ROW]);
    return db;
  };

  test.each(NAMES.slice(2))('%s is refused', async (name) => {
    const db = await start();
    await expect(db.filter('t', `${name} > 0`)).rejects.toThrow('Invalid expression');
    await expect(db.columns('t', [name])).rejects.toThrow('Invalid expression');
    await expect(db.columns('t', ['*'], { order_by: name })).rejects.toThrow('Invalid expression');
    await expect(db.groups('t', [name, 'count(*)'])).rejects.toThrow('Invalid expression');
    await expect(db.copy('t', [name])).rejects.toThrow('Invalid expression');
  });

  test('2020 and null are values', async () => {
    const db = await start();
    expect(await db.columns('t', ['2020', 'null'])).toMatchObject({
      column_1: [2020],
      column_2: [null],
    });
    expect((await db.filter('t', '2020 = 0')).count).toBe(0);
  });

  test('a star and quoted SQL reach them', async () => {
    const db = await start();
    expect(await db.rows(await db.copy('t', ['*']), {})).toEqual([ROW]);
    for (const result of [
      await db.columns('t', ['*']),
      await db.select(`SELECT "${NAMES.join('", "')}" FROM t`),
    ])
      expect(result).toMatchObject({
        column_headers: NAMES,
        column_1: [0],
        column_2: [1],
        column_6: [5],
      });
  });
});

describe('unlimited strings', () => {
  const start = async (version: string): Promise<RawClient> => {
    const { db } = await serve({ version });
    const fields = ['s', 'c'].map((name) => ({ name, type: 'string' }));
    const { type_id } = await db.call('/create/type', {
      type_definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
      label: '',
      properties: { c: ['char4'] },
    });
    await db.call('/create/table', { table_name: 't', type_id });
    await db.insert(
      't',
      ['a', 'b'].map((s) => ({ s, c: s })),
    );
    return db;
  };
  const ORDERINGS: ((db: RawClient) => Promise<unknown>)[] = [
    (db) => db.filter('t', "s > 'a'"),
    (db) => db.filter('t', "'a' <= LOWER(s)"),
    (db) => db.rows('t', { sort_by: 's' }),
    (db) => db.columns('t', ['c'], { order_by: 'c, s' }),
    (db) => db.groups('t', ['s', 'count(*)'], { sort_by: 'key' }),
    (db) => db.copy('t', ['*'], { order_by: 's', persist: 'true' }),
    (db) => db.select("SELECT c FROM t WHERE s BETWEEN 'a' AND 'b'"),
  ];

  test('have an order only from 7.2', async () => {
    const [old, current] = [await start('7.1.9.0'), await start('7.2.0.0')];
    for (const request of ORDERINGS) {
      await expect(request(old)).rejects.toThrow('Column s is an unlimited string');
      await expect(request(current)).resolves.toBeDefined();
    }
  });

  test('can be tested for equality before, when charN has an order already', async () => {
    const db = await start('7.1.9.0');
    for (const filter of [
      "s = 'a'",
      "s != 'a'",
      "s in ('a', 'z')",
      "LOWER(c) > 'a'",
      "LENGTH(s) > 0 and c < 'b'",
    ])
      expect((await db.filter('t', filter)).count, filter).toBe(1);
  });
});

test.each([
  ['HASH(id) >= 0', '7.0.10.0', '7.0.11.0'],
  ['IF(id = 0, 1, 0) = 1', '5.4.0.0', '6.0.0.0'],
])('%s is refused by %s and taken by %s', async (filter, before, since) => {
  const [old, current] = [
    await serveTable(1, { version: before }),
    await serveTable(1, { version: since }),
  ];
  await expect(old.db.filter('t', filter)).rejects.toThrow('has no function');
  expect((await current.db.filter('t', filter)).count).toBe(1);
});
