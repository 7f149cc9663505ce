import { expect, test } from 'vitest';
import { SqlSession } from '../../src/dataset-sql/index.js';

async function run(text, parameters = []) {
  await using sql = new SqlSession();
  return await sql.query(text, parameters).collect();
}

test.each([
  ["'infinity'::date", 'infinity'],
  ["'-infinity'::date", '-infinity'],
  ["'0001-12-31 (BC)'::date", '0001-12-31 (BC)'],
  ["'0001-01-01 (BC)'::date", '0001-01-01 (BC)'],
  ["'0002-12-31 (BC)'::date", '0002-12-31 (BC)'],
  ["'5881580-07-10'::date", '5881580-07-10'],
  ["'1969-12-31 23:59:59.9995'::timestamp", new Date(-1)],
  ["'1969-12-31 23:59:59.9995'::timestamptz", new Date(-1)],
  ["'1969-12-31 23:59:59.999999999'::timestamp_ns", new Date(-1)],
  ["'1970-01-01 00:00:01'::timestamp_s", new Date(1000)],
  ["'1970-01-01 00:00:01.5'::timestamp_ms", new Date(1500)],
  ["'101'::bit", '101'],
  ["row(1, 'a', NULL)", [1, 'a', null]],
  ["{'__proto__': 1, 'b': 2}", JSON.parse('{"__proto__": 1, "b": 2}')],
  ["(chr(65279) || 'a')::variant", '\uFEFFa'],
  ["['', repeat(chr(65279), 50)]::variant", ['', '\uFEFF'.repeat(50)]],
  ["{'a': [3e9::double], 'b': 1.10, 'c': NULL}::variant", { a: [3e9], b: '1.10', c: null }],
  [`'[1, "a", null, {"": 2.5}]'::json::variant`, [1n, 'a', null, { '': 2.5 }]],
  ["'\uFEFFa'::enum('\uFEFFa')", '\uFEFFa'],
])('%s comes back whole, at any depth', async (value, expected) => {
  const [row] = await run(
    `SELECT x, [x] AS list, {'k': x} AS struct, map {1: x} AS map, union_value(u := x) AS one
     FROM (SELECT ${value} AS x)`,
  );
  expect(row).toEqual({
    x: expected,
    list: [expected],
    struct: { k: expected },
    map: [{ key: 1, value: expected }],
    one: { tag: 'u', value: expected },
  });
});

test.each([
  "'infinity'::timestamp",
  "'-infinity'::timestamptz",
  "'infinity'::timestamp_s",
  "'infinity'::timestamp_ms",
  "'infinity'::timestamp_ns",
  "['-infinity'::timestamp_ns]",
  "'290000-01-01'::timestamp",
  `'{"a": {"__proto__": 1}}'::json::variant`,
])('%s is refused, with the cast that keeps it', async (value) => {
  await expect(run(`SELECT ${value}`)).rejects.toMatchObject({
    code: 'SQL_ERROR',
    message: expect.stringMatching(/Cast it to (VARCHAR|JSON)/),
  });
});

test('a repeated column name never hides another column', async () => {
  expect(await run('SELECT 1 AS a, 2 AS a, 3 AS "a:1", 4 AS b, 5 AS b')).toEqual([
    { a: 1, 'a:2': 2, 'a:1': 3, b: 4, 'b:1': 5 },
  ]);
});

const SALES = "(VALUES ('a', 2), ('b;', 3)) AS sales(kind, n)";
const PIVOT = `PIVOT (FROM ${SALES}) ON kind USING max(n)`;

test.each([
  PIVOT,
  `; ${PIVOT}; -- done; really`,
  `SELECT * -- all;\n /* ; /* ; */ ; */ FROM (${PIVOT}) WHERE $$;$$ = ';'`,
])('PIVOT is one statement: %s', async (text) => {
  expect(await run(text)).toEqual([{ a: 2, 'b;': 3 }]);
});

test('PIVOT takes parameters', async () => {
  expect(await run(`SELECT a * ? AS a FROM (${PIVOT})`, [5])).toEqual([{ a: 10 }]);
});

test.each(['SELECT 1', PIVOT])('several statements are refused, and none runs', async (last) => {
  await using sql = new SqlSession();
  for (const text of [`CREATE TABLE t (a INT); ${last}`, `${last}; CREATE TABLE t (a INT);`])
    await expect(sql.query(text).count()).rejects.toThrow(/multiple statements/);
  expect(await sql.query('SHOW TABLES').count()).toBe(0);
});

test.each([
  ['? AS x', [30], { x: 30 }],
  ['? * 86400000 AS x', [20], { x: 1_728_000_000 }],
  ['? * 86400000 AS x', [30], { x: 2_592_000_000 }],
  ['? * 24 * 60 * 60 * 1000 AS x, count(*) AS n', [30], { x: 2_592_000_000, n: 1n }],
  ['? * 2000000001 AS x', [2_000_000_001], { x: 4_000_000_004_000_000_001n }],
  ['epoch_ms(? * 86400000) AS x', [30], { x: new Date('1970-01-31') }],
  ['max(i::int * ?) AS x FROM range(31) t(i)', [86_400_000], { x: 2_592_000_000 }],
  [
    "$a AS a, DATE '2020-01-01' + $b AS b, $c * 86400000 AS c, round(1.26::double, $d) AS d",
    { a: 7, b: 1, c: 30, d: 1 },
    { a: 7, b: '2020-01-02', c: 2_592_000_000, d: 1.3 },
  ],
])('whole numbers do not overflow in SELECT %s with %j', async (text, parameters, row) => {
  expect(await run(`SELECT ${text}`, parameters)).toEqual([row]);
});

test('a statement that overflowed changes its table once', async () => {
  await using sql = new SqlSession();
  await sql.query('CREATE TABLE t (a BIGINT)').count();
  await sql.query('INSERT INTO t SELECT i::int * ? FROM range(5000) r(i)', [500_000]).count();
  expect(await sql.query('SELECT count(*) AS n, max(a) AS a FROM t').first()).toEqual({
    n: 5000n,
    a: 2_499_500_000n,
  });
});

test('an overflow that no parameter causes is still an error', async () => {
  await expect(run('SELECT 30 * 86400000, ?', [1])).rejects.toThrow(/Overflow/);
});
