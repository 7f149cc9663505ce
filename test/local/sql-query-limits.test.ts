import { expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../src/local/storage/database.js';
import { range } from './raw-http.js';
import { rowsOf, shareShop } from './sql-query-setup.js';

const run = shareShop();
const nest = (depth: number, open: string, core: string, close: string): string =>
  open.repeat(depth) + core + close.repeat(depth);
const list = (count: number, item: (index: number) => string, separator = ', '): string =>
  range(count).map(item).join(separator);

test.each([
  ['4,000,000 characters', `SELECT '${'x'.repeat(4_000_000)}'`],
  ['500,000 tokens', `SELECT ${'1,'.repeat(250_000)}1`],
  ['100 levels of nesting', `SELECT ${nest(101, '(', '1', ')')}`],
  ['100 levels', `SELECT 1${' + 1'.repeat(200)}`],
  ['1,000 chained operators', `SELECT 1${' + 1'.repeat(100_000)}`],
  ['1,000 chained operators', `SELECT ${'NOT '.repeat(100_000)}1`],
  ['32 nested queries', nest(40, 'SELECT * FROM (', 'SELECT 1', ')')],

  ['8 nested subqueries', nest(9, 'SELECT (', 'SELECT 1', ')')],
  ['5,000 items', `SELECT ${list(5001, () => '1')}`],
  ['64 joins', `SELECT 1 FROM ${list(70, (index) => `staff s${index}`)}`],
  ['100 subqueries', `SELECT ${list(101, () => '(SELECT 1)')}`],
  ['1,000 SELECTs and tables', list(1001, () => 'SELECT 1', ' UNION ALL ')],
  ['256 grouping sets', `SELECT 1 FROM staff GROUP BY CUBE (${list(9, (at) => `id + ${at}`)})`],
  ['5,000,000 rows', 'SELECT * FROM TABLE(GENERATE_SERIES(1, 2000000000))'],
])('refuses more than %s', async (limit, statement) => {
  await expect(run(statement)).rejects.toThrow(new RegExp(`^400 .*limit of ${limit}`));
});

test('refuses nested CASEs, whose subject doubles at each level', async () => {
  const statement = `SELECT ${nest(40, 'CASE ', '1', ' WHEN 1 THEN 1 WHEN 2 THEN 2 END')}`;
  await expect(run(statement)).rejects.toThrow('too complex');
});

test('runs long lists that stay within the limits', async () => {
  const union = list(200, (index) => `SELECT ${index} n`, ' UNION ALL ');
  const statement = `SELECT COUNT(*) FROM (${union}) WHERE n IN (${list(2000, (at) => `${at * 2}`)})`;
  expect(rowsOf(await run(statement))).toEqual([[100]]);
});

test.each([
  'WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n FROM c) SELECT COUNT(*) FROM c',
  'SELECT SUM(a.n * b.n) FROM TABLE(GENERATE_SERIES(1, 999999)) a (n), TABLE(GENERATE_SERIES(1, 999999)) b (n)',
])('stops %s, and goes on serving', async (statement) => {
  // Only the server's deadline is brought forward.
  const { setTimeout: realTimeout } = globalThis;
  const timers = vi.spyOn(globalThis, 'setTimeout');
  timers.mockImplementation((work, delay) => realTimeout(work, delay === 20_000 ? 0 : delay));
  onTestFinished(() => timers.mockRestore());
  await expect(run(statement)).rejects.toThrow('limit of 20 seconds');
  timers.mockRestore();
  expect(rowsOf(await run('SELECT COUNT(*) FROM staff, teams'))).toEqual([[15]]);
});

test('none of the text of a query reaches DuckDB', async () => {
  const queries = vi.spyOn(Database.prototype, 'query');
  onTestFinished(() => queries.mockRestore());
  const reply = await run(
    `WITH marker_a (marker_b) AS (SELECT 'marker_c') /* marker_d */
     SELECT marker_e.marker_b || ? AS "marker_f" FROM marker_a marker_e`,
    { query_parameters: '["marker_g"]' },
  );
  expect(rowsOf(reply)).toEqual([['marker_cmarker_g']]);
  const [outline, ...rest] = queries.mock.calls.map(([sql]) => sql);
  const parsed = Buffer.from(/'([\da-f]+)'/.exec(outline!)![1]!, 'hex').toString();
  expect(parsed).toMatch(/^with p0 /);
  expect([parsed, ...rest].join()).not.toContain('marker');
});
