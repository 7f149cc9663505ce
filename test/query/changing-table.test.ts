import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/index.js';
import { definedNamesOf, tableNamesOf } from '../../src/query/sql-text.js';
import { KEY, makeTable, ownServer, range, temporariesOn } from '../support/fixture.js';

const COLUMNS = {
  id: { type: 'int', properties: KEY },
  place: { type: 'int' },
  done: { type: 'int' },
};

describe.each(['7.2.3.0', '7.1.9.0'])('a paged query on %s', (version) => {
  async function setUp() {
    const server = await ownServer({ version, maxGetRecordsSize: 40 });
    const rows = range(100).map((id) => ({ id, place: id, done: 0 }));
    const table = await makeTable(server, COLUMNS, rows, { 'gpudb.read.size': 40 });
    const db = connect(table.settings);
    onTestFinished(() => db.close());
    const before = (nth, change) => {
      table.proxy.intercept = async (call) => {
        if (call.endpoint === '/execute/sql' && call.nth === nth) await change(call);
      };
    };
    const swap = async () => {
      await table.update('id = 1', { place: '90' });
      await table.update('id = 90', { place: '1' });
    };
    const ids = (sql) =>
      db
        .query(sql)
        .map(({ id }) => id)
        .collect();
    return { ...table, server, before, swap, ids };
  }

  test('costs one more run where nobody writes', async () => {
    const { name, ids, proxy, server } = await setUp();
    expect(await ids(`SELECT id FROM ${name} ORDER BY place`)).toEqual(range(100));
    const offsets = proxy.callsTo('/execute/sql').map(({ request }) => request.offset);
    expect(offsets).toEqual([0, 35, 70, 0]);
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each([2, 3])('fails if two rows swap pages before page %i', async (nth) => {
    const { name, ids, before, swap } = await setUp();
    before(nth, swap);
    await expect(ids(`SELECT id FROM ${name} ORDER BY place`)).rejects.toMatchObject({
      code: 'TABLE_CHANGED',
    });
  });

  test('fails if two rows swap between later pages', async () => {
    const { name, ids, before, update } = await setUp();
    before(3, async () => {
      await update('id = 50', { place: '90' });
      await update('id = 90', { place: '50' });
    });
    await expect(ids(`SELECT id FROM ${name} ORDER BY place`)).rejects.toThrow(/their order/);
  });

  test('fails if two rows swap in the table behind a view', async () => {
    const { name, ids, before, update, direct } = await setUp();
    await using other = connect(direct);
    await other.execute(`CREATE VIEW ${name}_view AS SELECT id, place FROM ${name}`);
    before(3, async () => {
      await update('id = 50', { place: '90' });
      await update('id = 90', { place: '50' });
    });
    await expect(ids(`SELECT id FROM ${name}_view ORDER BY place`)).rejects.toThrow(/their order/);
  });

  test.each([
    ['in another case', (name) => name.toUpperCase()],
    ['in backticks', (name) => name.replace(/\w+/g, '`$&`')],
  ])('fails if two rows swap in a table that is named %s', async (_, spell) => {
    const { name, ids, before, swap } = await setUp();
    before(2, swap);
    await expect(ids(`SELECT id FROM ${spell(name)} ORDER BY place`)).rejects.toThrow(
      /their order/,
    );
  });

  test('watches the table behind a WITH, with one scan at most', async () => {
    const { name, ids, proxy } = await setUp();
    const query = `WITH Some_Rows AS (SELECT * FROM ${name}) SELECT id FROM some_rows ORDER BY place`;
    expect(await ids(query)).toEqual(range(100));
    expect(proxy.callsTo('/execute/sql')).toHaveLength(4);
    expect(proxy.callsTo('/filter').length).toBeLessThan(2);
  });

  test.each([
    'SELECT id, done FROM % ORDER BY id',
    'SELECT place + 0 AS n, done FROM % ORDER BY id',
    'SELECT place, SUM(done) AS done FROM % GROUP BY place ORDER BY place',
  ])('is not disturbed by an update of delivered rows: %s', async (sql) => {
    const { name, ids, before, update } = await setUp();
    before(2, () => update('id < 10', { done: '1' }));
    expect(await ids(sql.replace('%', name))).toHaveLength(100);
  });

  test.each(['id, place', 'id + 0 AS n, place, done'])(
    'fails at a swap behind %s',
    async (columns) => {
      const { name, ids, before, swap } = await setUp();
      before(2, swap);
      await expect(ids(`SELECT ${columns} FROM ${name} ORDER BY place`)).rejects.toThrow(
        /their order/,
      );
    },
  );

  test('fails at a swap that leaves another unique column as it was', async () => {
    const { name, ids, before, swap } = await setUp();
    before(2, swap);
    await expect(
      ids(`SELECT id + 0 AS n, place + 0 AS p FROM ${name} ORDER BY place`),
    ).rejects.toThrow(/their order/);
  });

  test('is not disturbed by writes outside its result', async () => {
    const { name, ids, before, insert } = await setUp();
    before(2, () => insert([{ id: 500, place: 0, done: 0 }]));
    expect(await ids(`SELECT id FROM ${name} WHERE id < 100 ORDER BY place`)).toEqual(range(100));
  });

  test('fails if its paging table is rebuilt from changed rows', async () => {
    const { name, ids, before, update, client } = await setUp();
    before(3, async ({ request }) => {
      await update('id = 50', { place: '90' });
      await update('id = 90', { place: '50' });
      const table_name = request.options.paging_table;
      await client.call('/clear/table', { table_name, authorization: '', options: {} });
    });
    const join = `SELECT a.id FROM ${name} a JOIN ${name} b ON a.id = b.id ORDER BY a.place`;
    await expect(ids(join)).rejects.toMatchObject({ code: 'TABLE_CHANGED' });
  });
});

test.each([
  ['SELECT a, b FROM s.Tab t, "my ""x"."U" WHERE a IN (1, c) ORDER BY a, b', ['s.Tab', 'my "x.U']],
  ['SELECT * FROM (SELECT a, b FROM t) x, u LEFT JOIN v ON f(a, b), w', ['t', 'u', 'v', 'w']],
  ['SELECT * FROM (t JOIN u USING (a, b)) UNION SELECT a, t.from FROM t', ['t', 'u']],
  ["SELECT 'from x' -- from y", []],
  ['SELECT EXTRACT(YEAR FROM d), (SELECT 1 FROM u) FROM t WHERE a IS DISTINCT FROM b', ['u', 't']],
  [
    'SELECT * FROM (VALUES (1), (2)) v, `s`.`t`, UNNEST(t.a) WITH ORDINALITY x, 2024_u',
    ['s.t', '2024_u'],
  ],
])('%s reads %j', (sql, names) => expect(tableNamesOf(sql)).toEqual(names));

test('WITH defines names with and without a list of columns', () => {
  const sql = 'WITH A AS (SELECT x AS y FROM t), "b" (c, d) AS (SELECT 1, 2) SELECT * FROM a, b';
  expect(definedNamesOf(sql)).toEqual(['a', 'b']);
});
