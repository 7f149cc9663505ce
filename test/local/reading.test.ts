import { describe, expect, test } from 'vitest';
import {
  ALL,
  columnsOf,
  type Options,
  type RawClient,
  type Reply,
  row,
  serveTable,
} from './raw-http.js';

describe.each(['/get/records', '/get/records/bycolumn'])('%s', (path) => {
  const request = { table_name: 't', column_names: ['id'], ...ALL };
  const idsOf = (reply: Reply): unknown[] =>
    reply.records_json?.map((text) => JSON.parse(text).id) ?? columnsOf(reply).column_1;

  test.each([
    [0, -9999, [2, 3, 4, 5], true],
    [0, 100, [2, 3, 4, 5], true],
    [0, 0, [], true],
    [4, 4, [6, 7, 8, 9], false],
    [7, 4, [9], false],
    [50, 4, [], false],
  ])(
    'pages from %i with limit %i under a cap of 4',
    async (offset, limit, ids, has_more_records) => {
      const { db } = await serveTable(10, { maxGetRecordsSize: 4 });
      const reply = await db.call(
        path,
        { ...request, offset, limit },
        { expression: 'id > 1', sort_by: 'id' },
      );
      expect(idsOf(reply)).toEqual(ids);
      expect(reply).toMatchObject({ total_number_of_records: 8, has_more_records });
    },
  );

  test('refuses bad arguments', async () => {
    const { db } = await serveTable(1);
    await expect(db.call(path, { ...request, table_name: 'x' })).rejects.toThrow(
      'Table does not exist: ki_home.x',
    );
    await expect(db.call(path, { ...request, offset: -1 })).rejects.toThrow('offset');
    await expect(db.call(path, { ...request, limit: -1 })).rejects.toThrow('limit');
    await expect(db.call(path, { ...request, encoding: '' })).rejects.toThrow(
      'not a valid parameter',
    );
    await expect(db.call(path, { ...request, encoding: 'arrow' })).rejects.toThrow(
      'lacks the arrow',
    );
    await expect(db.call(path, request, { sort_by: 'id, n' })).rejects.toThrow('Unknown column');
    await expect(db.call(path, request, { sort_order: 'descending' })).rejects.toThrow(
      'needs sort_by',
    );
  });
});

describe('aggregates', () => {
  test('groups, filters groups and sorts them', async () => {
    const { db } = await serveTable(7);
    const request = {
      table_name: 't',
      column_names: ['n', 'count(*)', 'sum(id) as total'],
      ...ALL,
    };
    const reply = await db.call('/aggregate/groupby', request, {
      having: 'total > 5',
      sort_order: 'descending',
    });
    expect(columnsOf(reply)).toMatchObject({
      column_1: [0, 2],
      column_2: [3, 2],
      column_3: [9, 7],
      column_headers: ['n', 'count(*)', 'total'],
    });
  });

  test('keeps a long exact in groupby, rounds it in minmax, and gives null for no rows', async () => {
    const { db } = await serveTable(1);
    await db.insert('t', ['{"id":9007199254740993,"n":0,"s":""}']);
    const request = { table_name: 't', column_names: ['max(id)'], column_name: 'id', ...ALL };
    expect((await db.call('/aggregate/groupby', request)).json_encoded_response).toContain(
      '[9007199254740993]',
    );
    expect(await db.call('/aggregate/minmax', request)).toMatchObject({ min: 0, max: 2 ** 53 });
    expect(
      columnsOf(await db.call('/aggregate/groupby', request, { expression: 'id < 0' })).column_1,
    ).toEqual([null]);
  });
});

describe('/execute/sql', () => {
  const sql = (db: RawClient, statement: string, options = {}, offset = 0): Promise<Reply> =>
    db.call(
      '/execute/sql',
      { statement, ...ALL, offset, request_schema_str: '', data: [] },
      options,
    );

  test.each([
    ['SELECT 1 + 1', [2]],
    ['select * from "ki_home"."t" where "id" between 2 and 3 order by 1 desc;', [3, 2]],
    [
      "SELECT id FROM ki_home.t WHERE s LIKE 'a%' AND n NOT IN (0, 1) AND s IS NOT NULL ORDER BY id",
      [2, 5],
    ],
    ['SELECT CAST(id AS VARCHAR) AS x FROM t ORDER BY x LIMIT 2 OFFSET 1', ['1', '2']],
    ['SELECT DISTINCT n FROM t ORDER BY n', [0, 1, 2]],
    ['SELECT COUNT(DISTINCT n) FROM t', [3]],
    ['SELECT MAX(id) FROM t GROUP BY n HAVING MIN(id) > 0 ORDER BY n', [4, 5]],
  ])('%s', async (statement, values) => {
    const { db } = await serveTable(6);
    expect(columnsOf(await sql(db, statement)).column_1).toEqual(values);
  });

  test.each([
    ['GRANT SELECT ON t TO someone', 'The local server lacks the statement GRANT'],
    ["SELECT * FROM read_csv('data.csv')", 'The local server lacks the table function'],
    ['SELECT 1; SELECT 2', 'only one statement'],
    ['SELECT * FROM x', "Object 'x' not found"],
    ['SELECT id, COUNT(*) FROM t', 'neither grouped nor aggregated'],
  ])('refuses %s', async (statement, message) => {
    const { db } = await serveTable(1);
    await expect(sql(db, statement)).rejects.toThrow(message);
  });

  test('refuses nested BETWEENs, whose SQL doubles at each level', async () => {
    const { db } = await serveTable(1);
    await expect(
      sql(db, `SELECT ${'('.repeat(90)}id${' BETWEEN 0 AND 1)'.repeat(90)} FROM t`),
    ).rejects.toThrow('too complex');
  });

  test.each<Options>([{ paging_table_ttl: '5' }, { paging_table: 'pages' }, { paging_table: 't' }])(
    'makes no paging table for one table, even with %o',
    async (options) => {
      const { server, db } = await serveTable(30, { maxGetRecordsSize: 20 });
      const first = await sql(db, 'SELECT id FROM t', options);
      expect(first).toMatchObject({ paging_table: '', has_more_records: true });
      expect(first.info.count).toBe('30');
      expect(first.info).not.toHaveProperty('result_table_list');
      expect(server.stats().tables).toEqual(['ki_home.t']);
      await db.insert('t', [row(99)]);
      const second = await sql(db, 'SELECT id FROM t', options, 20);
      expect(second.total_number_of_records).toBe(31);
    },
  );
});
