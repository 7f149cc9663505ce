import { describe, expect, test } from 'vitest';
import { RowOrder } from '../../src/local/storage/row-order.js';
import { ALL, range, type RawClient, row, serveTable } from './raw-http.js';

type Read = (db: RawClient, table: string, page?: object) => Promise<unknown[] | undefined>;

const records =
  (options = {}): Read =>
  async (db, table_name, page) => {
    const reply = await db.call('/get/records', { table_name, ...ALL, ...page }, options);
    return reply.records_json.map((text) => JSON.parse(text).id);
  };
const column =
  (name: string, options = {}): Read =>
  async (db, table, page) =>
    (await db.columns(table, [name], options, page)).column_1;
const unsorted = records();

const READS: Record<string, Read> = {
  records: unsorted,
  'filtered records': records({ expression: 'id >= 0' }),
  'ties of a sort': records({ sort_by: 's' }),
  'a column': column('id'),
  'a computed column': column('id + 0'),
  'ties of a computed column': column('id + 0', { order_by: 's' }),
  SQL: async (db, table, page) => (await db.select(`SELECT id FROM ${table}`, page)).column_1,
  groups: async (db, table, page) =>
    (await db.groups(table, ['id', 'count(*)'], {}, page)).column_1,
};

describe('an unchanged source', () => {
  test.each(['t', 'view', 'copy', 'gaps'])('%s has one order, however it is read', async (name) => {
    const { db } = await serveTable(1400);
    await db.filter('t', 'id < 1300', 'view');
    await db.call('/create/projection', {
      table_name: 'view',
      projection_name: 'copy',
      column_names: ['*'],
    });
    if (name === 'gaps') await db.delete('t', ['id >= 1300']);
    const table = name === 'gaps' ? 't' : name;
    const order = (await unsorted(db, table)) as number[];
    const inserted = range(name === 't' ? 1400 : 1300);
    expect(order).not.toEqual(inserted);
    expect([...order].sort((a, b) => a - b)).toEqual(inserted);
    for (const [how, read] of Object.entries(READS)) {
      const pages = [0, 1000, 2000].map((offset) => read(db, table, { offset, limit: 1000 }));
      expect((await Promise.all(pages)).flat(), how).toEqual(order);
    }
  });

  test('gives equal copies', async () => {
    const { db } = await serveTable(50);
    const copy = async (): Promise<unknown> =>
      unsorted(db, await db.copy('t', ['id'], { expression: 'n > 0' }));
    expect(await copy()).toEqual(await copy());
  });

  test('keeps its order through a rejected batch and a delete of nothing', async () => {
    const { db } = await serveTable(50);
    const order = await unsorted(db, 't');
    await expect(db.insert('t', [row(70), row(1)])).rejects.toThrow('Primary Key already exists');
    await db.delete('t', ['id < 0']);
    expect(await unsorted(db, 't')).toEqual(order);
  });
});

test.each<[string, (db: RawClient) => Promise<unknown>]>([
  ['an insert', (db) => db.insert('t', [row(70)])],
  ['an upsert', (db) => db.insert('t', [row(49)], { update_on_existing_pk: 'true' })],
  ['an update', (db) => db.update('t', { 'id = 49': { s: 'b' } })],
  ['a delete', (db) => db.delete('t', ['id = 49'])],
])('%s reorders the other rows of a table and its view, but no copy', async (_, write) => {
  const { db } = await serveTable(50);
  await db.filter('t', 'id < 40', 'view');
  const tables = ['t', 'view', await db.copy('t', ['*'])];
  const orders = (): Promise<string[]> =>
    Promise.all(
      tables.map(async (table) =>
        (await unsorted(db, table))!.filter((id) => Number(id) < 40).join(),
      ),
    );
  const before = await orders();
  await write(db);
  expect((await orders()).map((order, index) => order === before[index])).toEqual([
    false,
    false,
    true,
  ]);
});

test('every order holds each id once, and none but the trivial is that of insertion', () => {
  for (const count of [...range(40), 255, 256, 257, 512, 1000]) {
    for (const revision of range(10, 1)) {
      const ids = [...new RowOrder(count, revision).ids({ offset: 0, limit: 1000 })];
      if (count > 1) expect(ids).not.toEqual(range(count));
      expect(ids.sort((a, b) => a - b)).toEqual(range(count));
    }
  }
});

test('a page is found without the rows before it', () => {
  const order = new RowOrder(2_000_000_011, 3);
  const ids = order.ids({ offset: 2_000_000_000, limit: 100 });
  expect(ids).toHaveLength(11);
  expect(order.ids({ offset: 2_000_000_005, limit: 100 })).toEqual(ids.subarray(5));
});
