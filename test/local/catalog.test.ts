import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  type Column,
  type Options,
  type RawClient,
  type Reply,
  row,
  serve,
  serveTable,
} from './raw-http.js';

const ID = [['id', 'int']];

describe('tables', () => {
  test('live in schemas that must exist', async () => {
    const { server, db } = await serve();
    await expect(db.create('demo.t', ID)).rejects.toThrow('Schema does not exist: demo');
    await db.call('/create/schema', { schema_name: 'demo' });
    await expect(db.call('/create/schema', { schema_name: 'demo' })).rejects.toThrow(
      'already exists',
    );
    expect(await db.call('/has/schema', { schema_name: 'demo' })).toMatchObject({
      schema_exists: true,
    });
    await db.create('demo.t', ID);
    expect((await db.create('t', ID)).info).toEqual({ qualified_table_name: 'ki_home.t' });
    expect(server.stats().tables).toEqual(['demo.t', 'ki_home.t']);
    expect(await db.call('/show/table', { table_name: 'demo' })).toMatchObject({
      table_names: ['t'],
    });
    await expect(db.create('a"b', ID)).rejects.toThrow('not a valid table name');
  });

  test('may exist already only if asked, and only with the same type', async () => {
    const { db } = await serve();
    const { type_id } = await db.create('t', ID);
    const tolerant = { no_error_if_exists: 'true' };
    await expect(db.create('t', ID)).rejects.toThrow('already exists');
    expect(await db.create('t', ID, tolerant)).toMatchObject({ type_id });
    await expect(db.create('t', [['id', 'long']], tolerant)).rejects.toThrow('already exists');
  });

  test('are shown with their type and size, and cleared one at a time', async () => {
    const { db } = await serveTable(3);
    const shown = await db.call('/show/table', { table_name: 't' }, { get_sizes: 'true' });
    const properties = [{ id: ['data', 'primary_key'], n: ['data'], s: ['char4', 'data'] }];
    expect(shown).toMatchObject({ sizes: [3], total_size: 3, properties });
    const [type_id] = shown.type_ids as string[];
    expect(await db.call('/show/types', { type_id, label: '' })).toMatchObject({ properties });

    await expect(db.clear('')).rejects.toThrow('disable_clear_all');
    await db.clear('t');
    await expect(db.clear('t')).rejects.toThrow('does not exist');
    await db.clear('t', { no_error_if_not_exists: 'true' });
    await expect(db.call('/show/table', { table_name: 't' })).rejects.toThrow('No matching table');
  });

  test.each<[Column[], string]>([
    [[['a b', 'int']], 'not a valid column name'],
    [[...ID, ...ID], 'more than one column'],
    [[['a', 'int', 'char4']], 'does not fit'],
    [[['a', 'int', 'shiny']], 'unknown property'],
    [[['a', 'int', 'primary_key', 'nullable']], 'cannot be nullable'],
    [[['a', 'json', 'primary_key']], 'does not fit'],
    [
      [
        ['a', 'int', 'primary_key'],
        ['b', 'int', 'shard_key'],
      ],
      'must be in the primary key',
    ],
  ])('cannot have the columns %j', async (columns, message) => {
    const { db } = await serve();
    await expect(db.create('t', columns)).rejects.toThrow(message);
  });

  test('expire after their TTL, counted from the last access', async () => {
    const { server, db } = await serveTable(1);
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const waitMinutes = (minutes: number): void =>
      void vi.setSystemTime(Date.now() + minutes * 60_000);
    await db.filter('t', '1 = 1', 'used', { ttl: '2' });
    await db.filter('t', '1 = 1', 'idle', { ttl: '2' });
    await db.filter('t', '1 = 1', 'instant', { ttl: '0' });
    waitMinutes(1.5);
    await db.ids('used');
    waitMinutes(1.5);
    expect(server.stats().tables).toEqual(['ki_home.t', 'ki_home.used']);
    await expect(db.ids('idle')).rejects.toThrow('does not exist');
  });
});

describe('views', () => {
  test('lose updated and deleted rows, gain none, and go with their table', async () => {
    const { server, db } = await serveTable(6);
    const { count, info } = await db.filter('t', 'id > 0', '', { create_temp_table: 'true' });
    const view = info.qualified_view_name!;
    expect([count, view]).toEqual([5, expect.stringMatching(/^sys_temp\./)]);
    await db.filter(view, 'id < 5', 'narrower');

    await db.insert('t', [row(1), row(9)], { update_on_existing_pk: 'true' });
    await db.update('t', { 'id = 2': { s: 'b' } });
    await db.delete('t', ['id = 3']);
    expect(await db.ids(view)).toEqual([4, 5]);
    expect(await db.ids('narrower')).toEqual([4]);
    await expect(db.insert(view, [row(7)])).rejects.toThrow('is a view');

    await db.clear('t');
    expect(server.stats().tables).toEqual([]);
  });

  test('are not made for a count', async () => {
    const { server, db } = await serveTable(6);
    expect((await db.filter('t', 'n = 0')).count).toBe(2);
    expect(server.stats().tables).toEqual(['ki_home.t']);
  });
});

describe('projections', () => {
  const project = (db: RawClient, column_names: string[], options: Options): Promise<Reply> =>
    db.call('/create/projection', { table_name: 't', projection_name: 'p', column_names }, options);

  test('copy rows, and outlive their source', async () => {
    const { db } = await serveTable(6);
    const { info } = await project(db, ['id', 'n', 's'], {
      expression: 'n != 1',
      create_temp_table: 'true',
    });
    await db.clear('t');
    expect(info.count).toBe('4');
    expect(
      await db.rows(info.qualified_projection_name!, { expression: 'id > 0', sort_by: 'id' }),
    ).toEqual([row(2), row(3), row(5)]);
  });

  test('compute columns, which need aliases', async () => {
    const { db } = await serveTable(6);
    await expect(project(db, ['id * 2'], {})).rejects.toThrow('needs an alias');
    await project(db, ['id * 2 as id'], { order_by: 'id desc', limit: '2' });
    expect(await db.rows('p')).toEqual([{ id: 8 }, { id: 10 }]);
  });
});
