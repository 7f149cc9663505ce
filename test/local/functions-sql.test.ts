import { expect, test } from 'vitest';
import { session, STOCK } from './raw-sql.js';

const DOC = `'{"size": "12", "tags": ["a", 2], "gone": null}'`;

test.each<[string, unknown]>([
  ["item || '-' || qty", 'nut-10'],
  ["TRIM(LEADING 'n' FROM item)", 'ut'],
  ["item LIKE '%' || 'u' || '%'", 1],
  ["EXTRACT(DAY FROM DATE '2024-03-01' - INTERVAL '1' DAY)", 29],
  ["MINUTE(TIME_BUCKET(INTERVAL 15 MINUTES, '2024-03-01 10:44:00'))", 30],
  ['ARRAY[id, qty][2]', 10],
  ['DECIMAL(qty / 6.0, 7, 2)', '1.67'],
  ['DECIMAL(qty)', '10.0000'],
  ['ISNUMERIC(qty) - IS_NUMERIC(SQRT(-qty))', 1],
  ['ATTR(item)', 'nut'],
  ['(SELECT ATTR(item) FROM stock)', '*'],
  ["VECTOR('[1, 2]', 2) <#> '[3, 4]'", 11],
  ['CURRENT_SCHEMA()', 'ki_home'],
  [`JSON(${DOC}) -> 'tags' ->> 0`, 'a'],
  ["JSON_OBJECT('n': qty, KEY item VALUE JSON_ARRAY(NULL NULL ON NULL))", '{"n":10,"nut":[null]}'],
  [`JSON_VALUE(${DOC}, '$.size' RETURNING LONG) + 1`, 13],
  [`JSON_VALUE(${DOC}, '$.tags[0]' RETURNING DOUBLE DEFAULT -1 ON ERROR)`, -1],
  [`JSON_VALUE(${DOC}, '$.color' DEFAULT item ON EMPTY ERROR ON ERROR)`, 'nut'],
  [`JSON_VALUE(${DOC}, '$.gone' ERROR ON EMPTY ERROR ON ERROR)`, null],
  [`JSON_QUERY(${DOC}, '$.tags[*]' WITH ARRAY WRAPPER)`, '["a",2]'],
  [`JSON_QUERY(${DOC}, '$.tags' WITH CONDITIONAL WRAPPER)`, '["a",2]'],
  [`JSON_QUERY(${DOC}, '$.size' EMPTY OBJECT ON ERROR)`, '{}'],
  ['SUBSTRING(item, (SELECT COUNT(*) FROM stock))', 't'],
  ["STRING_AGG(item, '/') OVER ()", 'nut'],
])('selects %s', async (expression, value) => {
  const { rows } = await session(...STOCK);
  expect(await rows(`SELECT ${expression} FROM stock WHERE id = 1`)).toEqual([[value]]);
});

test.each([
  [`JSON_VALUE(${DOC}, '$.color' ERROR ON EMPTY)`, 'matches nothing'],
  [`JSON_VALUE(${DOC}, '$.size' RETURNING DATE)`, 'BOOLEAN, LONG, DOUBLE or STRING'],
  ['DECIMAL(1, 2, 3)', 'from 0 to 2'],
  ['COUNT(*), SKEW(x) FROM (SELECT 1 AS x)', "The local server lacks the function 'SKEW'"],
  [`JSON_QUERY(${DOC}, '$' NULL ON SUNDAY)`, 'expected EMPTY or ERROR'],
])('refuses %s', async (expression, message) => {
  const { rows } = await session();
  await expect(rows(`SELECT ${expression}`)).rejects.toThrow(message);
});
