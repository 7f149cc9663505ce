import { expect, test } from 'vitest';
import { type RawClient, row, serve, serveTable } from './raw-http.js';

const PAGE = { offset: 10, limit: 5 };

test.each<[string, number, (db: RawClient) => Promise<unknown>]>([
  ['a plain page', 5, (db) => db.columns('t', ['*'], {}, PAGE)],
  ['a plain page of a view', 5, (db) => db.select('SELECT id + 1 FROM v', PAGE)],
  ['all records', 90, (db) => db.rows('t', {})],
  ['a key range', 90, (db) => db.rows('t', { expression: 'id > 87' })],
  ['a filter on a view', 30, (db) => db.filter('v', 'id > 87')],
  ['a key', 1, (db) => db.rows('t', { expression: '7 = id and n > 0' })],
  ['a list of keys', 3, (db) => db.filter('t', 'id in (1, 2, 3)')],
  ['a key or more', 90, (db) => db.filter('t', 'id = 1 or n = 1')],
  ['a key that equals a column', 90, (db) => db.filter('t', 'id = n')],
  ['a sorted page', 90, (db) => db.columns('t', ['id'], { sort_by: 'id' }, PAGE)],
  ['a filter and a sort', 120, (db) => db.ids('t', 'n = 0')],
  ['a sort with a limit', 90, (db) => db.select('SELECT id FROM t ORDER BY id LIMIT 1')],
  ['a whole copy', 90, (db) => db.copy('t', ['*'])],
  ['a whole computed copy', 90, (db) => db.copy('t', ['id + 1 as x'])],
  ['a filtered copy', 120, (db) => db.copy('t', ['id'], { expression: 'n = 0' })],
  ['a filtered computed copy', 120, (db) => db.copy('t', ['id + 1 as x'], { expression: 'n = 0' })],
  ['an aggregate', 90, (db) => db.groups('t', ['count(*)'], { expression: 'n = 0' })],
  ['sorted groups', 93, (db) => db.groups('t', ['n', 'count(*)'])],
  ['minmax', 30, (db) => db.call('/aggregate/minmax', { table_name: 'v', column_name: 'id' })],
  ['deletes', 91, (db) => db.delete('t', ['id = 1', 'n = 2'])],
  ['an update', 90, (db) => db.update('t', { 'n = 1': { s: 'b' } })],
  ['an insert', 0, (db) => db.insert('t', [row(-1)])],
  ['a size', 0, (db) => db.call('/show/table', { table_name: 'v' }, { get_sizes: 'true' })],
])('%s examines %i of 90 rows', async (_, rows, request) => {
  const { server, db } = await serveTable(90);
  await db.filter('t', 'n = 0', 'v');
  const before = server.stats().rowsExamined;
  await request(db);
  expect(server.stats().rowsExamined - before).toBe(rows);
});

test('only a whole key is looked up, and a copy has none', async () => {
  const { server, db } = await serve();
  await db.create('t', [
    ['a', 'int', 'primary_key'],
    ['b', 'int', 'primary_key'],
  ]);
  await db.insert(
    't',
    [1, 2, 3, 4, 5].map((a) => ({ a, b: 1 })),
  );
  const cost = async (table: string, expression: string): Promise<number> => {
    const before = server.stats().rowsExamined;
    await db.filter(table, expression);
    return server.stats().rowsExamined - before;
  };
  expect(await cost('t', 'a in (1, 2) and b = 1')).toBe(2);
  expect(await cost('t', 'a = 1')).toBe(5);
  const copy = await db.copy('t', ['*']);
  expect(await cost(copy, 'a = 1 and b = 1')).toBe(5);
  const { properties } = await db.call('/show/table', { table_name: copy });
  expect(properties).toEqual([{ a: ['data'], b: ['data'] }]);
});
