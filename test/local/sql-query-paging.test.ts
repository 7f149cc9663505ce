import { describe, expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { ALL, columnsOf, range, row, serveTable } from './raw-http.js';
import { execute, rowsOf } from './sql-query-setup.js';

const JOIN = 'SELECT a.id, b.id, a.n + 1 FROM t a JOIN t b ON a.id = b.id ORDER BY 1 DESC';
const TTL = { paging_table_ttl: '5' };

describe('the paging table of a join', () => {
  test('holds the result in its order, whatever happens to the tables', async () => {
    const { db } = await serveTable(600);
    const first = await execute(db, JOIN, TTL, { limit: 2 });
    const { paging_table } = first;
    expect(paging_table).toMatch(/^sys_sql_temp\./);
    expect(first.info.result_table_list).toBe(paging_table);
    await execute(db, 'DELETE FROM t WHERE id > 0');

    const rest = await execute(db, JOIN, { paging_table }, { offset: 2 });
    const descending = range(600).reverse();
    expect([...rowsOf(first), ...rowsOf(rest)].map(([id]) => id)).toEqual(descending);
    expect(columnsOf(rest).column_headers).toEqual(['id', 'id', 'a.n + 1']);
    const request = { table_name: paging_table, column_names: ['*'], ...ALL };
    expect(columnsOf(await db.call('/get/records/bycolumn', request)).column_2).toEqual(descending);
    await expect(execute(db, `SELECT * FROM ${paging_table}`)).rejects.toThrow('not found');
  });

  test('takes the name that is asked for, even when no row is', async () => {
    const { db } = await serveTable(3);
    expect(await execute(db, JOIN, { paging_table: 'mine' }, { limit: 0 })).toMatchObject({
      paging_table: 'sys_sql_temp.mine',
      total_number_of_records: 3,
    });
  });

  test('is not made unasked, nor for a result that fits its page', async () => {
    const { server, db } = await serveTable(3);
    expect((await execute(db, JOIN, {}, { limit: 2 })).paging_table).toBe('');
    expect((await execute(db, JOIN, TTL, { limit: 3 })).paging_table).toBe('');
    expect(server.stats().tables).toEqual(['ki_home.t']);
  });
});

test('pages fit together where the order has ties', async () => {
  const { db } = await serveTable(90);
  const statement = 'SELECT id FROM (SELECT id, n FROM t) ORDER BY n';
  const ids: unknown[] = [];
  for (const offset of [0, 30, 60])
    ids.push(...rowsOf(await execute(db, statement, {}, { offset, limit: 30 })).flat());
  expect(new Set(ids)).toEqual(new Set(range(90)));
});

test('a join without ORDER BY changes its order with a write', async () => {
  const { db } = await serveTable(50);
  const statement = 'SELECT id FROM t JOIN t u USING (id) WHERE id < 50';
  const before = rowsOf(await execute(db, statement));
  expect(rowsOf(await execute(db, statement))).toEqual(before);
  await db.insert('t', [row(50)]);
  expect(rowsOf(await execute(db, statement))).not.toEqual(before);
});

describe.each(['7.0.20.0', '7.2.3.0'])('reader.query on %s', (version) => {
  test.each([
    'SELECT id FROM t ORDER BY id',
    'SELECT a.id FROM t a JOIN t b ON a.id = b.id ORDER BY a.id',
    'SELECT id FROM t WHERE id < 9 UNION SELECT id FROM t WHERE id > 3 ORDER BY id',
  ])('pages %s and leaves nothing behind', async (statement) => {
    const { server } = await serveTable(45, { version, maxGetRecordsSize: 20 });
    const tables = server.stats().tables;
    const reader = new GPUdbReader({ 'gpudb.url': server.url, 'gpudb.read.size': 10 });
    const rows = await reader.query(statement).collect();
    expect(rows.map(({ id }) => Number(id))).toEqual(range(45));
    expect(server.stats().tables).toEqual(tables);
  });
});
