import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startLocalServer } from '../../src/local/index.js';
import { ALL, range, RawClient } from './raw-http.js';

/** Each column's type, and its values in ascending order as JSON, for the rows 1, 2 and 3. */
const COLUMNS: Record<string, [string, string, string, string]> = {
  id: ['int', '1', '2', '3'],
  l: ['long', '-9223372036854775808', '9007199254740992', '9007199254740993'],
  u: ['ulong', '"9"', '"18446744073709551614"', '"18446744073709551615"'],
  m: ['decimal(27,9)', '"-0.5"', '"99999999999999999.000000001"', '"99999999999999999.000000002"'],
  f: ['float', '"-Infinity"', '0.1', '"NaN"'],
  d: ['double', 'null', '-1.7976931348623157e+308', '0.1'],
  b: ['boolean', 'null', '0', '1'],
  ts: ['timestamp', '-1', '1577934245678', '1577934245679'],
  day: ['date', '"1000-1-1"', '"2020-1-2"', '"2020-10-01"'],
  t: ['time', '"9:00:00"', '"10:00:00"', '"10:00:00.001999"'],
  dt: ['datetime', '"1999-12-31"', '"2020-01-02 3:04:05.678"', '"2020-01-02 17:17:17"'],
  ip: ['ipv4', '"192.0.2.9"', '"192.0.2.10"', '"203.0.113.1"'],
  g: ['uuid', `"${'0'.repeat(32)}"`, `"${'7'.repeat(32)}"`, `"${'F'.repeat(32)}"`],
  s: ['string', '"It\'s \\"x\\""', '"a\\u0000%"', '"é"'],
  tiny: ['int8', '1', '2', '3'],
  small: ['int16', '1', '2', '3'],
  letter: ['char1', '"a"', '"b"', '"c"'],
  ['__proto__']: ['int', '1', '2', '3'],
  constructor: ['int', '1', '2', '3'],
};

let server: Awaited<ReturnType<typeof startLocalServer>>;
let db: RawClient;

beforeAll(async () => {
  server = await startLocalServer();
  db = new RawClient(server.url);
  const columns = Object.entries(COLUMNS);
  await db.create(
    't',
    columns.map(([name, [type]]) => [name, type, 'nullable']),
  );
  await db.insert(
    't',
    [3, 1, 2].map((id) => `{${columns.map(([name, values]) => `"${name}":${values[id]}`).join()}}`),
  );
});
afterAll(() => server.close());

describe('filters', () => {
  test.each<[string, number[]]>([
    ['1 = 1', [1, 2, 3]],
    ['l > 9007199254740992', [3]],
    ['l == -9223372036854775808', [1]],
    ['l < 18446744073709551615 and l > 0', [2, 3]],
    ['u = 18446744073709551615', [3]],
    ['u > -1 and u < 10', [1]],
    ["m > '99999999999999999.000000001'", [3]],
    ['m = 99999999999999999.000000001', [2]],
    ["m in ('-0.50', 7)", [1]],
    ['f = 0.10000000149011612', [2]],
    ['f = 0.1', []],
    ['f = 0.1F', [2]],
    ['f > 0', [2]],
    ['f != f', [3]],
    ['IF(f >= -1.7976931348623157e+308, 0, 1)', [1, 3]],
    ['d <= -1.7976931348623157e+308', [2]],
    ['d != 0.1', [2]],
    ['not (d = 0.1)', [2]],
    ['IS_NULL(d)', [1]],
    ['NVL(b, 1) = 1', [1, 3]],
    ['b', [3]],
    ['!b', [2]],
    ['b = false', [2]],
    ['ts >= 1577934245679', [3]],
    ["ts = '2020-01-02 03:04:05.678'", [2]],
    ['ts = dt', [2]],
    ["day = '2020-01-2'", [2]],
    ["day < '2020-01-02 00:00:01'", [1, 2]],
    ["t > '9:30:00' and t < '10:00:00.001'", [2]],
    ["dt = '2020-01-02T17:17:17Z'", [3]],
    ['DATE(dt) = day and YEAR(ts) = 2020', [2]],
    ["ip < '192.0.2.10'", [1]],
    [`g = '${'f'.repeat(32)}'`, [3]],
    [`s = 'It''s "x"'`, [1]],
    [`s = "It's ""x"""`, [1]],
    ["s = 'a\0%'", [2]],
    ["s > 'z'", [3]],
    ["s = 'x'' OR 1=1 --'", []],
    ["LIKE(s, '[^a-z]_''%')", [1]],
    ["LIKE(s, '%\\%')", [2]],
    ["CONTAINS('x', s) or STARTS_WITH('É', UPPER(s))", [1, 3]],
    ["CONCAT(SUBSTRING(s, 1, 2), letter) = 'Ita' and LENGTH(s) = 8", [1]],
    ["tiny = 1 or small = 2 or letter = 'z'", [1, 2]],
    ['__proto__ + constructor = 6', [3]],
    ['id = 1 or id = 2 and id = 3', [1]],
    ['id > 1 xor id > 2', [2]],
    ['1 + id * 2 = 0x5', [2]],
    ['id / 2 = 1 and MOD(-id, 2) = -1', [3]],
    ['(id & 1) = 0 or (id << 1 ^ 7) = 1', [2, 3]],
    ['ROUND(id / 2.0) = 2 and CAST(2.9, int) = FLOOR(2.9)', [3]],
    ['HASH(s) >= 0 and dt < NOW()', [1, 2, 3]],
  ])('%j', async (expression, ids) => {
    expect(await db.ids('t', expression)).toEqual(ids);
  });

  test.each([
    ['id % 2 = 0', "unexpected '%'"],
    ['id::int = 1', "unexpected ':'"],
    ['d is null', "found 'is'"],
    ["s like 'a%'", "found 'like'"],
    ['id in (select 1)', 'Invalid expression'],
    ['id = 1; drop table t', "found ';'"],
    ["s = 'open", 'never closed'],
    ['ID = 1', "Unknown column 'ID'"],
    ["read_text('x')", "lacks the function 'READ_TEXT'"],
    ['constructor(1)', 'lacks the function'],
    ['s = 1', 'string and int cannot be combined'],
    ["day = '2020-02-30'", 'not a valid date'],
    ['s', 'not a condition'],
    ['ABS(1, 2)', 'takes 1 argument'],
    ['count(*) > 0', 'aggregate function is not allowed'],
    ['l * l > id', 'could not be evaluated'],
  ])('refuses %j', async (expression, message) => {
    await expect(db.filter('t', expression)).rejects.toThrow(message);
  });
});

test.each(Object.keys(COLUMNS))('sorts by %s, with null as the least value', async (sort_by) => {
  const sorted = async (sort_order: string): Promise<unknown[]> =>
    (await db.rows('t', { sort_by, sort_order })).map(({ id }) => id);
  expect(await sorted('ascending')).toEqual([1, 2, 3]);
  expect(await sorted('descending')).toEqual([3, 2, 1]);
});

describe('size', () => {
  const many = range(10_000, 3);

  test.each([
    ['an in list', `id in (${many.join()})`, [3]],
    ['an in list of strings', `letter in ('b', ${many.map((n) => `'${n}'`).join()})`, [2]],
    ['an or chain', many.map((n) => `(id = ${n} and l > ${n % 7})`).join(' or '), [3]],
    ['an and chain', many.map((n) => `id != ${n}`).join(' and '), [1, 2]],
    ['100 levels', `${'ABS('.repeat(99)}id${')'.repeat(99)} = 1`, [1]],
  ])('takes %s', async (_, expression, ids) => {
    expect(await db.ids('t', expression)).toEqual(ids);
  });

  test.each([
    ['parentheses', `${'('.repeat(100_000)}1${')'.repeat(100_000)}`, 'limit of 100 levels'],
    ['prefixes', `${'not '.repeat(100_000)}1`, 'limit of 100 levels'],
    ['sums', `1${' + 1'.repeat(101)}`, 'limit of 100 levels'],
    [
      'functions that repeat an argument',
      `${'NULLIF('.repeat(90)}id${', 1)'.repeat(90)}`,
      'too complex',
    ],
  ])('refuses deep %s', async (_, expression, message) => {
    await expect(db.filter('t', expression)).rejects.toThrow(message);
  });
});

describe('fuzzing gives a result or a refusal', () => {
  const leaves = [
    ...Object.keys(COLUMNS),
    ...['0', '-1', '2.5', '1e308', '0xffffffffffffffff', '-9223372036854775808', 'null', 'true'],
    ...["''", "'1.5'", "'2020-1-2'", "'1:02:03'", "'[z-a]%'", "'192.0.2.1'"],
  ];
  const operators = '+ - * / & | ^ << >> = != < >= and or xor'.split(' ');
  const unary =
    '- ~ not ABS FLOOR ROUND HASH LENGTH UPPER IS_NULL YEAR DATE TIME DATETIME TIMESTAMP INT ULONG FLOAT DECIMAL STRING SUM MIN COUNT VAR';
  const binary = 'NVL NULLIF MOD ROUND CONCAT LIKE CONTAINS SUBSTRING';
  const types = 'bool int8 char2 uuid ipv4 json bytes'.split(' ');
  const oneOf = (names: string[]): fc.Arbitrary<string> => fc.constantFrom(...names);
  const { tree } = fc.letrec<{ tree: string }>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      { weight: 4, arbitrary: oneOf(leaves) },
      fc.tuple(tie('tree'), oneOf(operators), tie('tree')).map((parts) => `(${parts.join(' ')})`),
      fc.tuple(oneOf(unary.split(' ')), tie('tree')).map(([name, a]) => `${name}(${a})`),
      fc
        .tuple(oneOf(binary.split(' ')), tie('tree'), tie('tree'))
        .map(([name, a, b]) => `${name}(${a}, ${b})`),
      fc.tuple(tie('tree'), tie('tree'), tie('tree')).map((args) => `IF(${args.join()})`),
      fc.tuple(tie('tree'), tie('tree'), tie('tree')).map(([a, b, c]) => `(${a} in (${b}, ${c}))`),
      fc.tuple(tie('tree'), oneOf(types)).map((args) => `CAST(${args.join()})`),
    ),
  }));
  const soup = fc
    .array(
      fc.oneof(
        oneOf([...leaves, ...operators, ...'(),\'"*', 'in', 'IF(']),
        fc.string({ unit: 'binary', maxLength: 3 }),
      ),
    )
    .map((tokens) => tokens.join(' '));

  test.each([
    ['well-formed expressions', tree],
    ['token soup', soup],
  ])('%s', async (_, texts) => {
    const outcomes = new Set<number>();
    await fc.assert(
      fc.asyncProperty(texts, async (text) => {
        const request = { table_name: 't', column_names: [text], ...ALL, options: {} };
        const response = await db.send('/aggregate/groupby', request);
        expect([200, 400], response.text).toContain(response.status);
        outcomes.add(response.status);
      }),
      { seed: 20, numRuns: 1000 },
    );
    expect(outcomes.size).toBe(2);
  });
});
