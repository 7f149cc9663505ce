import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { AGGREGATES, FUNCTIONS } from '../../src/local/expression/functions.js';
import { startLocalServer } from '../../src/local/index.js';
import { ALL, RawClient } from './raw-http.js';

/** Each column's type, and its value in the first row. The second row is all null. */
const COLUMNS: Record<string, [string, unknown]> = {
  n: ['int', 7],
  x: ['double', 8],
  f: ['float', 0.1],
  price: ['decimal(7,2)', '2.50'],
  word: ['char8', 'crème'],
  s: ['string', 'one,two,,four'],
  d: ['date', '2024-01-31'],
  t: ['time', '23:30:00.250'],
  dt: ['datetime', '2023-12-31 18:05:09.042'],
  ts: ['timestamp', 86_400_001],
  ip: ['ipv4', '203.0.113.9'],
  j: ['json', '{"a":{"b":[10,"x",null]},"c/d":true}'],
  ints: ['array(int)', '[3,1,3,null]'],
  tags: ['array(string)', '["p,q","r"]'],
  v: ['vector(2)', '\0\0@@\0\0\u0080À'],
  area: ['wkt', 'POLYGON((0 0, 9 0, 9 9, 0 9, 0 0), (3 3, 6 3, 6 6, 3 6, 3 3))'],
};

let server: Awaited<ReturnType<typeof startLocalServer>>;
let db: RawClient;

beforeAll(async () => {
  server = await startLocalServer();
  db = new RawClient(server.url);
  const columns = Object.entries(COLUMNS);
  await db.create(
    'two',
    columns.map(([name, [type]]) => [name, type, 'nullable']),
  );
  await db.insert('two', [
    Object.fromEntries(columns.map(([name, [, value]]) => [name, value])),
    Object.fromEntries(columns.map(([name]) => [name, null])),
  ]);
  await db.create('sales', [
    ['item', 'char4'],
    ['sold', 'int'],
  ]);
  await db.insert('sales', [
    { item: 'tea', sold: 4 },
    { item: 'jam', sold: 9 },
    { item: 'tea', sold: 2 },
  ]);
});
afterAll(() => server.close());

/** The values of an expression in both rows, and its type. */
async function evaluate(expression: string): Promise<[unknown[], unknown]> {
  const result = await db.columns('two', ['n', expression], { order_by: 'n desc' });
  return [result.column_2!, result.column_datatypes![1]];
}

/** An expression, its value in the first row, and perhaps its type. */
type Example = [string, unknown, string?];

const EXAMPLES: Record<string, Example[]> = {
  text: [
    ['LENGTH(word)', 5, 'int'],
    ['SUBSTRING(word, 3, 2)', 'è', 'char8'],
    ['SUBSTR(word, 5)', 'me'],
    ['SUBSTRING(word, 1, 3)', 'cr'],
    ['SUBSTRING(word, 2, 0)', ''],
    ['SUBSTRING(word, -2, 2)', 'me'],
    ["SUBSTRING(word, POSITION('m', word))", 'me'],
    ['LEFT(word, 4)', 'crè'],
    ['RIGHT(word, 4)', 'ème'],
    ['RIGHT(word, 99)', 'crème'],
    ['RIGHT(word, 0)', ''],
    ["CONCAT(word, '!')", 'crème!', 'char16'],
    ['CONCAT(s, n)', 'one,two,,four7', 'string'],
    ["CONCAT_TRUNCATE(word, 'brulee')", 'crèmebr', 'char8'],
    ['CHAR4(word)', 'crè', 'char4'],
    ['CHAR2(SUBSTRING(word, 2))', 'r'],
    ["LPAD(word, 9, '-=')", '-=-crème'],
    ['RPAD(word, 2)', 'cr'],
    ['INITCAP(s)', 'One,Two,,Four'],
    ["SPLIT(s, ',', 3)", ''],
    ["SPLIT(s, ',', -1)", 'four'],
    ["LOCATE('o', s, 2)", 7],
    ["LOCATE('z', s)", 0],
    ["REPLACE(word, 'è', 'ea')", 'creame', 'char16'],
    ['MASK(s, 2, 3)', 'o***two,,four'],
    ["STRCMP(word, 'cs')", -1],
    ["EDIT_DISTANCE(s, 'one,two,four')", 1],
    ['ASCII(word)', 99],
    ['CHAR(n + 58)', 'A', 'char1'],
    ['BIN(n, 5)', '00111'],
    ['CONV(STRING(n * 5), 10, 36)', 'Z'],
    ["ILIKE(word, 'CR_ME')", 1, 'boolean'],
    ["LIKE(s, CONCAT('%', '[s-u]w_!,%'), '!')", 1],
    ["LIKE(s, CONCAT('%', '.%'))", 0],
    ["REGEXP_LIKE(s, 'T W O', 'ix')", 1],
    ["REGEXP_COUNT(s, 'o', 2)", 2],
    ["REGEXP_SUBSTR(s, '(\\w)\\w+', 1, 3, '', 1)", 'f'],
    ["REGEXP_SUBSTR(s, 'z')", ''],
    ["REGEXP_INSTR(s, '\\w+', 1, 2, 1)", 8],
    ["REGEXP_REPLACE(s, ',+', ' ')", 'one two four'],
    ["REGEXP_REPLACE(s, '(o)', '<\\1>', 2, 2)", 'one,two,,f<o>ur'],
  ],
  numbers: [
    ['INT(x / 5)', 2],
    ['LONG(-x / 16)', -1],
    ['STRING(x)', '8'],
    ['STRING(f)', '0.1'],
    ["n + '2'", 9],
    ['price * n', '17.50', 'decimal(27,2)'],
    ['price / 3', '0.833333'],
    ['TRUNCATE(x / 3, 2)', 2.66],
    ['ROUND(n * 25, -2)', 200],
    ['SIGN(-price)', -1],
    ['POWER(x, 2) + SQRT(x * 2) + LOG2(x)', 71],
    ['SQRTF(x * 2)', 4, 'float'],
    ['IS_NAN(SQRT(-x)) and ISNAN(ACOS(x)) and ISINFINITY(LN(x - 8))', 1],
    ['IF_ERROR(x / 0, 5)', 5],
    ['DIVZ(x, n - 7, -1)', -1],
    ['WIDTH_BUCKET(n, 0, 20, 4)', 2],
    ['GREATER(n, 7.5)', 7.5],
    ['LEAST(n, 3, 5)', 3],
  ],
  dates: [
    ['DATEADD(MONTH, 1, d)', '2024-02-29', 'date'],
    ['DATEADD(SQL_TSI_HOUR, -1, d)', '2024-01-30 23:00:00.000', 'datetime'],
    ['TIMESTAMPADD(MINUTE, 45, t)', '00:15:00.250', 'time'],
    ['TIMESTAMPADD(DAY, -1, ts)', 1, 'timestamp'],
    ['DATEDIFF(dt, d)', 30],
    ["DATEDIFF(MONTH, d, '2024-02-29')", 0],
    ["DATEDIFF(YEAR, d, '2021-02-01')", -2],
    ['TIMEBOUNDARYDIFF(YEAR, dt, d)', 1],
    ['DAYOFWEEK(dt)', 1],
    ['WEEK(dt)', 53],
    ['WEEK(d)', 5],
    ['DATE_TRUNC(WEEK, dt)', '2023-12-31 00:00:00.000'],
    ['DATEPART(MILLISECOND, dt)', 42],
    ['HOUR(t)', 23],
    ['UNIX_TIMESTAMP(ts)', 86_400],
    ['DAYNAME(d)', 'Wednesday'],
    ["NEXT_DAY(d, 'Wednesday')", '2024-02-07'],
    ['LAST_DAY(DATEADD(DAY, 1, d))', '2024-02-29'],
    ['DATE_BUCKET(7, d)', '2024-01-29'],
    ['TIME_BUCKET(600000, dt, 60000)', '2023-12-31 18:01:00.000'],
    ['TIMESTAMP_FROM_DATE_TIME(d, t)', '2024-01-31 23:30:00.250'],
    ['STRING(ts)', '1970-01-02 00:00:00.001'],
    ['TIME(STRING(dt))', '18:05:09.042'],
    [`TO_CHAR(dt, 'DY C MON "at" HH:MI PM')`, 'Sun 31 Dec at 06:05 PM', 'char32'],
    ["TO_DATE(TO_CHAR(d, 'DS'), 'MM/DD/YYYY')", '2024-01-31'],
    ["TO_TIME(STRING(t), 'HH:MI:SS.MS')", '23:30:00.250'],
    ["TO_TIME(CHAR8(t), 'HH:MI:SS.MS')", '23:30:00.000'],
  ],
  addresses: [
    ['STRING(ip)', '203.0.113.9'],
    ['IPV4(STRING(ip)) = ip', 1],
    ['IPV4_PART(ip, 3)', 113],
    ['IS_IPV4(s)', 0],
  ],
  JSON: [
    ["JSON_VALUE(j, '$.a.b.1')", 'x'],
    ["JSON_VALUE(j, '$.a.b[0]')", '10'],
    ["JSON_VALUE(j, '$.a.b[2]')", null],
    [`JSON_VALUE(j, '$["c/d"]')`, 'true'],
    ["JSON_VALUE(j, '$.a')", null],
    ["JSON_QUERY(j, '$.a')", '{"b":[10,"x",null]}', 'json'],
    ["JSON_EXISTS(j, '$.b')", 0],
    ["JSON_KEYS(j, '$')", '["a","c/d"]'],
    ["JSON_LENGTH(j, '$.a.b')", 3],
    ["JSON_ARRAY_CONTAINS(j, '$.a.b', 'x')", 1],
    ['JSON_ARRAY_APPEND(ints, word)', '[3,1,3,null,"crème"]'],
    ["JSON_REPLACE(j, '$.a.b[1]', '{}')", '{"a":{"b":[10,{},null]},"c/d":true}'],
    ['JSON_TYPE(ints)', 'ARRAY'],
  ],
  arrays: [
    ['ARRAY_ITEM(tags, 1)', 'p,q'],
    ['ARRAY_ITEM(ints, -2)', null],
    ['ARRAY_LENGTH(ints)', 4],
    ['ARRAY_CONTAINS(ints, 1)', 1],
    ['ARRAY_CONTAINS(ints, 1.5)', 0],
    ['ARRAY_CONTAINS_ANY(tags, \'["r", "z"]\')', 1],
    ['ARRAY_APPEND(ints, n)', '[3,1,3,null,7]', 'array(int)'],
    ['ARRAY_DISTINCT(ints)', '[3,1,null]'],
    ['ARRAY_EXCEPT(ints, MAKE_ARRAY(3))', '[1,null]'],
    ['ARRAY_SLICE(ints, 1, -1)', '[1,3]'],
    ["ARRAY_TO_STRING(ints, '-')", '3-1-3-'],
    ["STRING_TO_ARRAY(s, ',')", '["one","two",null,"four"]'],
  ],
  distances: [
    ['STRING(v)', '[3.0,-4.0]'],
    ['L2_NORM(v)', 5],
    ['NTH(v, 1)', -4],
    ["L1_DISTANCE(v, '[1, 1]')", 7],
    ["L2_DISTANCE(v, VECTOR('[6, 0]', 2))", 5],
    ["LINF_DISTANCE(v, '[1, 1]')", 5],
    ["COSINE_DISTANCE(v, '[4, 3]')", 1],
    ['DOT_PRODUCT(v, VECTOR(STRING(v), 2))', 25],
    ['ROUND(GEODIST(n, 0, n + 90, 45), -4)', 10_010_000],
    ['STXY_CONTAINS(area, n, 4)', 1],
    ['STXY_CONTAINS(area, 4, 4)', 0],
    ['STXY_CONTAINS(area, 9, n)', 0],
    ['STXY_INTERSECTS(6, 4, area)', 1],
    ["STXY_WITHIN(n, x, ST_GEOMFROMTEXT('POLYGON((0 0, 10 0, 0 10, 0 0))'))", 0],
  ],
};

describe.each(Object.entries(EXAMPLES))('functions of %s give null for null', (_, examples) => {
  test.each(examples)('%s', async (expression, value, type) => {
    expect(await evaluate(expression)).toEqual([[value, null], type ?? expect.any(String)]);
  });
});

test.each<[string, unknown[], string]>([
  ["'seven'", ['seven', 'seven'], 'char8'],
  ["COALESCE(null, word, 'nothing here')", ['crème', 'nothing here'], 'char16'],
  ['IFNULL(f, f)', [0.1, null], 'float'],
  ["NVL2(d, 'y', 'n')", ['y', 'n'], 'char1'],
  ["DECODE(n, 6, 'six', 7, 'sept')", ['sept', null], 'char4'],
  ['ZEROIFNULL(word)', ['crème', ''], 'char8'],
  ['JSON_ARRAY(n > 1, price, d)', ['[true,2.5,"2024-01-31"]', '[null,null,null]'], 'json'],
])('%s has a value for null', async (expression, values, type) => {
  expect(await evaluate(expression)).toEqual([values, type]);
});

test.each<[string, unknown]>([
  ['ARG_MAX(sold, item)', 'jam'],
  ['FIRST(item, sold)', 'tea'],
  ['ARRAY_AGG(sold)', '[4,9,2]'],
  ['ARRAY_AGG_DISTINCT(item)', '["jam","tea"]'],
  ['JSON_ARRAYAGG(item)', '["tea","jam","tea"]'],
  ["STRING_AGG(item, '+')", 'tea+jam+tea'],
  ['PRODUCT(sold)', 72],
  ['APPROX_MEDIAN(sold)', 4],
  ['APPROX_PERCENTILE(sold, 100)', 9],
  ['ROUND(REGR_SLOPE(3 * sold, sold), 6)', 3],
  ['SUBSTRING(MAX(item), COUNT(*))', 'a'],
])('aggregates %s', async (expression, value) => {
  expect((await db.groups('sales', [expression])).column_1).toEqual([value]);
});

test('groups by a function, also one that reads the clock', async () => {
  const keys = ['SUBSTRING(item, 2, 1)', 'DATEADD(DAY, 1, NOW())'];
  expect(await db.groups('sales', [...keys, 'SUM(sold)'])).toMatchObject({
    column_1: ['e', 'a'],
    column_3: [6, 9],
  });
});

test('nests functions that use an argument more than once', async () => {
  const expression = `${'SQRT('.repeat(95)}x${')'.repeat(95)}`;
  expect(await evaluate(expression)).toEqual([[1, null], 'double']);
});

test.each([
  ['DATEADD(FORTNIGHT, 1, d)', "'FORTNIGHT' is not a unit of time"],
  ["NEXT_DAY(d, 'Caturday')", 'English name'],
  ['UPPER(n)', 'does not apply to a value of type int'],
  ["n = 'seven'", 'not a valid number'],
  ["VECTOR('[1, 2]', 3)", 'not a valid vector(3)'],
  ["L1_DISTANCE(v, '[1]')", 'differ in length'],
  ["JSON_VALUE(j, 'a')", 'must start with $'],
  ["REGEXP_LIKE(s, '(')", 'could not be evaluated'],
  ["UNHEX('fg')", 'outside its base'],
  ["TO_CHAR(d, 'RM')", 'The local server lacks the code'],
  ["STXY_CONTAINS('POINT(1 1)', x, x)", 'The local server lacks tests of a point'],
  [`${'REPLACE('.repeat(9)}s${`, 'o', '${'o'.repeat(999)}')`.repeat(9)}`, 'lacks room'],
])('refuses %s', async (expression, message) => {
  await expect(evaluate(expression)).rejects.toThrow(message);
});

test('every function gives a result or a refusal, whatever its arguments', async () => {
  const leaf = fc.constantFrom(
    ...Object.keys(COLUMNS),
    ...['null', 'true', '0', '1', '2', '-3', '2.5', '1e308', '9223372036854775807'],
    ...['WEEK', "'month'", "''", "'$.a'", "'[1,2]'", "'2020-1-2'", "'YYYY'", "'(\\'"],
  );
  const rules = Object.entries({ ...FUNCTIONS, ...AGGREGATES }).filter(([name]) =>
    /^\w+$/.test(name),
  );
  for (const [name, { arity }] of rules) {
    const lists = fc.array(leaf, { minLength: arity[0], maxLength: Math.min(arity[1], 7) });
    for (const args of fc.sample(lists, { seed: name.charCodeAt(1) * name.length, numRuns: 3 })) {
      const text = `${name}(${args.join(', ')})`;
      const request = { table_name: 'two', column_names: [text], ...ALL, options: {} };
      const response = await db.send('/aggregate/groupby', request);
      expect.soft([200, 400], `${text} ${response.text}`).toContain(response.status);
    }
  }
}, 120_000);
