import { expect, test } from 'vitest';
import { ALL, type Options, type RawClient, serve, serveTable } from './raw-http.js';

async function infoOf(db: RawClient, options?: Options): Promise<Options> {
  const { additional_info } = await db.call('/show/table', { table_name: 't' }, options);
  return (additional_info as Options[])[0]!;
}

test('access data comes from 7.2.3, and only when it is asked for', async () => {
  const asking = { get_access_data: 'true' };
  const old = await serveTable(1, { version: '7.2.2.13' });
  await expect(infoOf(old.db, asking)).rejects.toThrow("'get_access_data' is not a valid");
  const { db } = await serveTable(1, { version: '7.2.3.0' });
  for (const key of ['created_time', 'write_count']) {
    expect(await infoOf(old.db)).not.toHaveProperty(key);
    expect(await infoOf(db)).not.toHaveProperty(key);
    expect(await infoOf(db, asking)).toHaveProperty(key);
  }
});

test.each([
  ['7.1.10.0', 'string', []],
  ['7.1.10.0', 'int', ['store_only']],
  ['7.2.2.13', 'bytes', []],
])('a memory-only table of %s holds no %s %j', async (version, type, properties) => {
  const { db } = await serve({ version });
  const fields = [
    { name: 'id', type: 'int' },
    { name: 'x', type },
  ];
  const { type_id } = await db.call('/create/type', {
    type_definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
    label: '',
    properties: { x: properties },
  });
  const table = { table_name: 't', type_id };
  const refusal = 'Column x cannot be part of a result table';
  await expect(db.call('/create/table', table, { is_result_table: 'true' })).rejects.toThrow(
    refusal,
  );
  await db.call('/create/table', table);
  await expect(db.copy('t', ['*'])).rejects.toThrow('Column x');
  expect(await db.rows(await db.copy('t', ['id']))).toEqual([]);
});

test('a TEMP table holds an unlimited string from 7.2.3', async () => {
  const statement = 'CREATE TEMP TABLE t (x VARCHAR)';
  const [old, current] = [await serve({ version: '7.2.2.13' }), await serve()];
  await expect(old.db.select(statement)).rejects.toThrow('cannot be part of a result table');
  await current.db.select(statement);
  expect(await current.db.rows(await current.db.copy('t', ['*']), {})).toEqual([]);
});

test('query parameters come with 7.1.9', async () => {
  const request = { statement: 'SELECT ? AS n', ...ALL, request_schema_str: '', data: [] };
  const ask = async (version: string): Promise<unknown> =>
    (await serve({ version })).db.call('/execute/sql', request, { query_parameters: '[1]' });
  await expect(ask('7.1.8.0')).rejects.toThrow("'query_parameters' is not a valid");
  await expect(ask('7.1.9.0')).resolves.toMatchObject({ total_number_of_records: 1 });
});

test('a bytes column can be fetched but not queried before 7.2', async () => {
  const { db } = await serve({ version: '7.1.10.0' });
  await db.select('CREATE TABLE t (id INT, b BLOB)');
  await db.select("INSERT INTO t VALUES (1, 'ab')");
  const { properties } = await db.call('/show/table', { table_name: 't' });
  expect(properties).toMatchObject([{ b: ['store_only', 'nullable'] }]);
  expect((await db.columns('t', ['b'])).column_1).toHaveLength(1);
  expect((await db.select('SELECT * FROM t')).column_2).toHaveLength(1);
  await expect(db.filter('t', 'IS_NULL(b)')).rejects.toThrow('store_only');
  await expect(db.select('SELECT id FROM t WHERE b IS NULL')).rejects.toThrow('store_only');
  await expect(db.copy('t', ['b AS c'], { persist: 'true' })).rejects.toThrow('Column b');
});

const alter = (db: RawClient, action: string, value: string, options?: Options) =>
  db.call('/alter/table', { table_name: 't', action, value }, options);

test.each<[string, string, string, (db: RawClient) => Promise<unknown>]>([
  ['generated names', '7.1.5.0', '7.1.6.0', (db) => db.copy('t', ['id'])],
  ['an offset', '7.1.8.0', '7.1.9.0', (db) => db.copy('t', ['id'], { offset: '1' })],
  ['ordered groups', '7.2.0.0', '7.2.1.0', (db) => db.groups('t', ['n'], { order_by: 'n' })],
  ['a comment', '7.1.10.0', '7.2.0.0', (db) => alter(db, 'add_comment', 'text')],
  [
    'a low-cardinality index',
    '7.2.1.0',
    '7.2.3.0',
    (db) => alter(db, 'create_index', 'n', { index_type: 'low_cardinality' }),
  ],
])('a request for %s is refused by %s and taken by %s', async (_, before, since, request) => {
  const old = await serveTable(2, { version: before });
  await expect(request(old.db)).rejects.toThrow('not a valid parameter');
  await expect(request((await serveTable(2, { version: since })).db)).resolves.toBeDefined();
});

test.each([
  ['7.2.2.0', []],
  ['7.2.3.0', ['join_expressions']],
  ['7.2.3.11', ['join_expressions', 'statuses']],
])('the monitors of %s have the later fields %j', async (version, later) => {
  const { db } = await serveTable(0, { version });
  const { topic_id } = await db.call('/create/tablemonitor', { table_name: 't' });
  expect(topic_id).toMatch(/^ki_home\./);
  const reply = await db.call('/show/tablemonitors', { monitor_ids: [topic_id] });
  expect(['join_expressions', 'statuses'].filter((field) => field in reply)).toEqual(later);
});

test('from 7.1.7 each native request on a logical view runs its query', async () => {
  const statement = 'CREATE VIEW v AS SELECT id FROM t WHERE n = 0';
  const old = await serveTable(9, { version: '7.1.6.0' });
  await old.db.select(statement);
  await expect(old.db.ids('v')).rejects.toThrow('only SQL can read');

  const { db, server } = await serveTable(9, { version: '7.1.7.0' });
  await db.select(statement);
  expect(await db.ids('v')).toEqual([0, 3, 6]);
  await db.delete('t', ['id = 3']);
  const before = server.stats().rowsExamined;
  expect((await db.columns('v', ['id'], {}, { limit: 1 })).column_1).toHaveLength(1);
  expect(server.stats().rowsExamined - before).toBeGreaterThanOrEqual(8);
  expect(await db.ids(await db.copy('v', ['*']))).toEqual([0, 6]);
  expect((await db.filter('v', 'id > 0')).count).toBe(1);
  await expect(db.filter('v', 'id > 0', 'w')).rejects.toThrow('can have no views');
});

test('a decimal of 28 digits is created, described and stored, and a wider one is refused', async () => {
  const { db } = await serve();
  const d = '1234567890.123456789012345678';
  await db.select('CREATE TABLE t (d DECIMAL(28,18) NOT NULL)');
  await db.insert('t', [{ d }]);
  const { properties } = await db.call('/show/table', { table_name: 't' });
  expect(properties).toEqual([{ d: expect.arrayContaining(['decimal(28,18)']) }]);
  expect(await db.rows('t', {})).toEqual([{ d }]);
  await expect(db.select('CREATE TABLE u (d DECIMAL(29,2))')).rejects.toThrow('not a valid');
  await expect(db.create('u', [['d', 'decimal(29,2)']])).rejects.toThrow('decimal(29,2)');
  const fields = [{ name: 'd', type: 'string' }];
  const type_definition = JSON.stringify({ type: 'record', name: 'type_name', fields });
  const wide = { type_definition, label: '', properties: { d: ['decimal(29,2)'] } };
  await expect(db.call('/create/type', wide)).rejects.toThrow('decimal(29,2)');
});
