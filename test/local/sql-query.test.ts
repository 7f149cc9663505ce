import { describe, expect, test } from 'vitest';
import { columnsOf } from './raw-http.js';
import { rowsOf, shareShop } from './sql-query-setup.js';

const run = shareShop();

/** Each result is written as rows between bars, with a dash for null. */
function results(cases: [statement: string, rows: string][]): void {
  test.each(cases)('%s', async (statement, expected) => {
    const rows = rowsOf(await run(statement)).map((row) => row.map((value) => value ?? '-'));
    expect(rows.map((row) => row.join(' ')).join(' | ')).toBe(expected);
  });
}

describe('names', () => {
  results([
    ['SELECT S.NAME FROM KI_HOME."Staff" s WHERE s."ID" = 2', 'Bo'],
    ['SELECT ki_home.staff.id, staff.boss FROM staff WHERE id = 2', '2 1'],
    ['SELECT id AS boss, boss AS id FROM staff WHERE id > 2 ORDER BY boss DESC', '5 4 | 4 3 | 3 1'],
    ['SELECT t.* EXCLUDE (spot) FROM teams t WHERE team = 10', '10 Oslo'],
    ['SELECT first, rows + range FROM (SELECT 1 first, 2 rows, 3 range) ORDER BY rows', '1 5'],
    ['SELECT b FROM (SELECT id, name FROM staff) AS s (a, b) WHERE a = 1', 'Ada'],
    ["SELECT /* KI_HINT_NO_PARALLEL_EXECUTION */ '--', '/*' -- ; the end", '-- /*'],
    [`SELECT "a'; --" FROM (SELECT 'x''); --' AS "a'; --")`, "x'); --"],
  ]);

  test('spells each header as the query does', async () => {
    const reply = await run(
      'SELECT s.NAME, "Id", id "My id", id, id + 1, t.* FROM staff s, teams t',
    );
    expect(columnsOf(reply).column_headers).toEqual(
      ['NAME', 'Id', 'My id', 'id', 'id + 1'].concat('team', 'city', 'spot'),
    );
  });

  test('finds bare names in the current schema', async () => {
    await run('CREATE SCHEMA other');
    await run('CREATE TABLE other.staff AS SELECT 7 AS id');
    const options = { current_schema: 'other' };
    expect(rowsOf(await run('SELECT id, CURRENT_SCHEMA() FROM staff', options))).toEqual([
      [7, 'other'],
    ]);
  });
});

describe('values', () => {
  results([
    [
      "SELECT CASE team WHEN 10 THEN 'n' WHEN 20 THEN 's' END FROM staff ORDER BY id",
      'n | n | s | s | -',
    ],
    [
      "SELECT CASE WHEN pay > 60 THEN 'high' ELSE 'low' END FROM staff WHERE id < 3 ORDER BY id",
      'high | low',
    ],
    ["SELECT name || '!', id % 2, -id, id::DOUBLE / 2 FROM staff WHERE id = 3", 'Cy! 1 -3 1.5'],
    ["SELECT id FROM staff WHERE name ILIKE 'a%' OR name NOT LIKE '__' ORDER BY id", '1'],
    ["SELECT 'a\\b' LIKE 'a\\%', 'a%' LIKE 'a\\%', 'a\\b' LIKE 'a\\' || '%'", '1 0 1'],
    ["SELECT 'a%' LIKE 'a~%' ESCAPE '~', 'ab' LIKE 'a~%' ESCAPE '~'", '1 0'],
    ['SELECT id FROM staff WHERE team IS DISTINCT FROM 10 ORDER BY id', '3 | 4 | 5'],
    [
      'SELECT team IS NOT DISTINCT FROM NULL, (team = 10) IS NOT TRUE FROM staff WHERE id = 5',
      '1 1',
    ],
    [
      "SELECT EXTRACT(YEAR FROM hired), DATE(hired + INTERVAL '1' MONTH) FROM staff WHERE id = 1",
      '2019 2019-02-28',
    ],
    ["SELECT id FROM staff WHERE hired - INTERVAL '2 days' = DATE '2020-06-01'", '3'],
    ["SELECT id FROM staff WHERE hired = {d '2020-06-01'}", '2'],
    [
      "SELECT POSITION('b' IN 'abc'), SUBSTRING('abcd' FROM 2 FOR 2), TRIM(LEADING 'x' FROM 'xax')",
      '2 bc ax',
    ],
    [
      'SELECT CAST(pay AS DECIMAL(5, 1)), CONVERT(id, SQL_BIGINT) FROM staff WHERE id = 4',
      '45.5 4',
    ],
    ['SELECT 1 | 2 & 0, (1 | 2) & 0, 1 | 1 << 2 << 1, 7 & 1 + 2 = 3', '1 0 9 1'],
    ['SELECT ARRAY[4, 5][2], 6 ^ 3, -9223372036854775808 < 0', '5 5 1'],
    ["SELECT team FROM teams ORDER BY spot <-> VECTOR('[3,4]', 2) LIMIT 1", '20'],
  ]);

  test('describes the types of a result', async () => {
    const reply = await run(
      `SELECT 1, COUNT(*), 'ki_home', MAX(name), MAX(hired), DATE '2020-01-02', RANK() OVER (ORDER BY COUNT(*))
       FROM staff`,
    );
    expect(columnsOf(reply).column_datatypes).toEqual(
      'int long char8 char8 date string long'.split(' '),
    );
    expect(reply.info).toMatchObject({ 'X-Kinetica-Group': 'QUERY', total_number_of_records: '1' });
  });
});

describe('joins', () => {
  const on = 'teams t ON s.team = t.team';
  results([
    [`SELECT id, city FROM staff s JOIN ${on} WHERE id > 2 ORDER BY id`, '3 Lima | 4 Lima'],
    [`SELECT id, city FROM staff s LEFT JOIN ${on} WHERE id > 3 ORDER BY id`, '4 Lima | 5 -'],
    [`SELECT id, city FROM staff s RIGHT OUTER JOIN ${on} ORDER BY id LIMIT 2`, '- Pune | 1 Oslo'],
    [
      `SELECT id, city FROM staff s FULL JOIN ${on} WHERE s.team IS NULL ORDER BY 1`,
      '- Pune | 5 -',
    ],
    [
      'SELECT city FROM teams t LEFT SEMI JOIN staff s ON s.team = t.team ORDER BY 1',
      'Lima | Oslo',
    ],
    ['SELECT COUNT(*) FROM staff CROSS JOIN teams', '15'],
    [
      'SELECT id, t.team FROM staff JOIN teams t ON ASOF(id * 10, t.team, -20, -5, MAX) ORDER BY 1',
      '2 10 | 3 20 | 4 30 | 5 30',
    ],
    [
      `SELECT a.id, b.id FROM staff a LEFT JOIN staff b ON a.id <> b.id AND
         ASOF(a.hired, b.hired, INTERVAL '0' DAY, INTERVAL '600' DAY, MIN) WHERE a.id < 4 ORDER BY 1`,
      '1 2 | 2 3 | 3 -',
    ],
    ['SELECT a.name, b.name FROM staff a, staff b WHERE a.boss = b.id AND a.id = 4', 'Di Cy'],
    [
      'SELECT DISTINCT team FROM staff FULL JOIN teams USING (team) ORDER BY team',
      '- | 10 | 20 | 30',
    ],
    [
      'SELECT * EXCLUDE (spot) FROM (SELECT id, team FROM staff) NATURAL JOIN teams WHERE id = 1',
      '10 1 Oslo',
    ],
    [
      "SELECT k FROM staff LEFT JOIN (SELECT 'x' k, 1 one) ON id = one WHERE id < 3 ORDER BY id",
      'x | -',
    ],
  ]);
});

describe('subqueries and WITH', () => {
  results([
    ['SELECT name FROM staff WHERE pay = (SELECT MAX(pay) FROM staff)', 'Ada'],
    [
      'SELECT id FROM staff o WHERE pay = (SELECT MIN(pay) FROM staff WHERE team = o.team) ORDER BY 1',
      '2 | 4',
    ],
    [
      'SELECT city FROM teams t WHERE NOT EXISTS (SELECT * FROM staff s WHERE s.team = t.team)',
      'Pune',
    ],
    ['SELECT id FROM staff WHERE id IN (SELECT boss FROM staff) ORDER BY id', '1 | 3 | 4'],
    ['SELECT id FROM staff WHERE id NOT IN (SELECT boss FROM staff)', ''],
    ['SELECT team FROM teams WHERE team > ALL (SELECT team FROM staff WHERE id < 5)', '30'],
    ['SELECT (SELECT id FROM staff WHERE id > 9)', '-'],
    [
      'WITH a (n) AS (SELECT id FROM staff), staff AS (SELECT MAX(n) m FROM a) SELECT m FROM staff',
      '5',
    ],
    [
      `WITH RECURSIVE up AS (SELECT boss, name AS path FROM staff WHERE id = 5
         UNION ALL SELECT s.boss, path || '<' || s.name FROM staff s JOIN up ON s.id = up.boss)
       SELECT path FROM up WHERE boss IS NULL`,
      'Ed<Di<Cy<Ada',
    ],
    [
      'WITH RECURSIVE c (n) AS (SELECT 0 UNION SELECT (n + 1) % 3 FROM c) SELECT SUM(n) FROM c',
      '3',
    ],
    ["SELECT * FROM (VALUES (1, 'a'), (2.5, NULL)) AS v (n, s) ORDER BY n", '1 a | 2.5 -'],
    ['SELECT generate_series FROM TABLE(GENERATE_SERIES(1, 7, 3)) ORDER BY 1', '1 | 4 | 7'],
    ["SELECT COUNT(*) FROM information_schema.columns WHERE table_name = 'teams'", '3'],
  ]);

  test('reads a view of a view', async () => {
    await run('CREATE VIEW placed AS SELECT id, city FROM staff JOIN teams USING (team)');
    await run("CREATE VIEW north AS SELECT id FROM placed WHERE city = 'Oslo'");
    const statement = 'WITH staff AS (SELECT 9 id) SELECT n.id FROM NORTH n ORDER BY 1';
    expect(rowsOf(await run(statement))).toEqual([[1], [2]]);
  });
});

describe('set operations and limits', () => {
  results([
    ['SELECT team FROM staff UNION SELECT team FROM teams ORDER BY team DESC', '30 | 20 | 10 | -'],
    ['SELECT team FROM teams INTERSECT SELECT team FROM staff ORDER BY 1 LIMIT 1', '10'],
    ['SELECT team FROM staff EXCEPT ALL SELECT team FROM teams ORDER BY 1', '- | 10 | 20'],
    [
      "SELECT NULL x UNION ALL SELECT 'a' UNION ALL SELECT city FROM teams WHERE team = 10 ORDER BY x",
      '- | Oslo | a',
    ],
    ['(SELECT id FROM staff ORDER BY id DESC LIMIT 1) UNION ALL SELECT 0.5 ORDER BY 1', '0.5 | 5'],
    ['SELECT TOP 2 id FROM staff ORDER BY pay DESC, id DESC', '1 | 3'],
    ['SELECT id FROM staff ORDER BY id LIMIT 1, 2', '2 | 3'],
    ['SELECT id FROM staff ORDER BY id OFFSET 3 ROWS FETCH NEXT 1 ROWS ONLY', '4'],
    ['SELECT id FROM staff ORDER BY pay NULLS LAST FETCH FIRST ROW ONLY', '4'],
  ]);
});

describe('groups and windows', () => {
  const byId = 'FROM staff ORDER BY id';
  results([
    ['SELECT team, COUNT(*) n FROM staff GROUP BY 1 HAVING n > 1 ORDER BY team', '10 2 | 20 2'],
    ['SELECT id % 2 AS odd, SUM(id) AS id FROM staff GROUP BY odd ORDER BY SUM(id)', '0 6 | 1 9'],
    ["SELECT IF(id > 2, 'y', 'n'), COUNT(*) FROM staff GROUP BY id > 2 ORDER BY 1", 'n 2 | y 3'],
    ['SELECT DISTINCT COUNT(*) FROM staff GROUP BY team ORDER BY 1', '1 | 2'],
    ['SELECT SUM(DISTINCT team), COUNT(*) FILTER (WHERE id > 3) FROM staff', '30 2'],
    [
      'SELECT city, GROUPING(city), SUM(team) FROM teams GROUP BY ROLLUP (city) ORDER BY 1 LIMIT 2',
      '- 1 60 | Lima 0 20',
    ],
    ["SELECT 'a', COUNT(*) FROM staff GROUP BY ROLLUP (1) ORDER BY 1", '- 5 | a 5'],
    ['SELECT COUNT(*) FROM (SELECT 1 FROM teams GROUP BY CUBE (team, city))', '10'],
    [
      'SELECT boss, COUNT(*) FROM staff WHERE id IN (2, 3) GROUP BY GROUPING SETS ((boss), ()) ORDER BY 1',
      '- 2 | 1 2',
    ],
    [
      `SELECT RANK() OVER (ORDER BY pay), DENSE_RANK() OVER (ORDER BY pay DESC) ${byId}`,
      '5 1 | 3 2 | 3 2 | 2 3 | 1 4',
    ],
    [
      `SELECT SUM(id) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW) ${byId}`,
      '1 | 3 | 5 | 7 | 9',
    ],
    [
      `SELECT COUNT(*) OVER (ORDER BY hired RANGE 172800000 PRECEDING) ${byId}`,
      '1 | 1 | 2 | 1 | 1',
    ],
    [
      `SELECT LAG(name) OVER (PARTITION BY team ORDER BY id), NTILE(2) OVER (ORDER BY id) ${byId}`,
      '- 1 | Ada 1 | - 1 | Cy 2 | - 2',
    ],
    [`SELECT LAST_VALUE(team) IGNORE NULLS OVER (ORDER BY id) ${byId} DESC LIMIT 1`, '20'],
    [
      'SELECT team, SUM(COUNT(*)) OVER (ORDER BY team) FROM staff GROUP BY team ORDER BY 1',
      '- 1 | 10 3 | 20 5',
    ],
    [
      'SELECT id FROM staff QUALIFY ROW_NUMBER() OVER (PARTITION BY team ORDER BY pay) = 1 ORDER BY id',
      '2 | 4 | 5',
    ],
  ]);
});

describe('parameters', () => {
  test.each([
    ['SELECT id FROM staff WHERE name = ? AND pay > ? LIMIT ?', '["Bo", -1.5, 1]', [2]],
    ["SELECT $2, $1, $2, '?'", '[null, "x\'--"]', ["x'--", null, "x'--", '?']],
    ['SELECT 1 - ?, ?', '[-2, true]', [3, 1]],
    ['SELECT 1', 'null', [1]],
    ['SELECT 1', '[]', [1]],
  ])('%s with %s', async (statement, query_parameters, row) => {
    expect(rowsOf(await run(statement, { query_parameters }))).toEqual([row]);
  });

  test.each([
    ['[1]', 'Parameter 2 has no value'],
    ['{"a":1}', 'must be a JSON array'],
    ['[1, {}]', 'Parameter 2 must be text'],
  ])('refuses %s', async (query_parameters, message) => {
    await expect(run('SELECT ?, ?', { query_parameters })).rejects.toThrow(message);
  });
});

test.each([
  ['SELECT id FROM staff WHERE id = = 1', 'Syntax error at character 33: unexpected'],
  ['SELECT id FROM staff WHERE', 'ends too soon'],
  ['SELECT id, FROM staff', 'expected a value'],
  ['SELECT team FROM staff, teams', 'is ambiguous'],
  ['SELECT staff.id FROM staff s', 'is not in the FROM clause'],
  ['SELECT 1 FROM staff, staff', 'Give each an alias'],
  ['SELECT * FROM nowhere.staff', "Object 'nowhere' not found"],
  ["SELECT * FROM 'data.csv'", 'expected a name'],
  [
    'SELECT name FROM staff JOIN teams USING (team) GROUP BY city',
    'neither grouped nor aggregated',
  ],
  ['SELECT COUNT(*) FROM teams GROUP BY spot', 'grouped by a vector'],
  ['SELECT DISTINCT spot FROM teams', 'grouped by a vector'],
  ['SELECT DISTINCT team FROM staff ORDER BY pay', 'only by what it selects'],
  ['SELECT id FROM staff WHERE COUNT(*) > 1', 'aggregate function is not allowed'],
  ['SELECT GROUPING(id) FROM staff GROUP BY team', 'GROUPING takes only'],
  ['SELECT id FROM staff UNION SELECT 1, 2', 'have 1 and 2 columns'],
  ['SELECT (SELECT id FROM staff)', 'More than one row'],
  [
    'SELECT 1 FROM teams t WHERE EXISTS (SELECT 1 FROM staff WHERE id = 1 OR team = t.team)',
    'with OR',
  ],
  ['SELECT (SELECT (SELECT city) FROM staff LIMIT 1) FROM teams', 'just around it'],
  ['SELECT RANK() OVER (PARTITION BY team) FROM staff', 'needs an ORDER BY'],
  ['SELECT SUM(id) OVER (ORDER BY id ROWS 1 PRECEDING EXCLUDE CURRENT ROW) FROM staff', 'EXCLUDE'],
  ['SELECT id FROM staff WHERE RANK() OVER (ORDER BY id) = 1', 'not allowed in WHERE'],
  ["SELECT X''", 'pairs of hex digits'],
  ["SELECT TIMESTAMP WITH TIME ZONE '2020-01-01 00:00:00+01'", 'Syntax error'],
  ['WITH w AS (SELECT 1) INSERT INTO staff SELECT * FROM w', 'Syntax error'],
  ['SELECT * FROM staff PIVOT (MAX(pay) FOR team IN (10))', 'The local server lacks PIVOT'],
  ['SELECT id FROM staff WHERE name IS NOT JSON OBJECT', 'The local server lacks IS JSON'],
  ['SELECT * FROM UNNEST_JSON_ARRAY(SELECT name FROM staff)', 'The local server lacks UNNEST'],
  ["SELECT * FROM read_text('notes.txt')", 'The local server lacks the table function'],
])('refuses %s', async (statement, message) => {
  await expect(run(statement)).rejects.toThrow(message);
});
