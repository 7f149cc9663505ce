import { describe, expect, test } from 'vitest';
import { session, STOCK } from './raw-sql.js';

const QUANTITIES = 'SELECT id, qty FROM stock ORDER BY id';
const DELIVERY = [
  'CREATE TABLE delivery (id INT, qty INT)',
  'INSERT INTO delivery VALUES (2, 5), (4, 7)',
];

/** Rows as `id:qty`, which keeps the tables below short. */
const brief = (rows: unknown[][]): string => rows.map((row) => row.join(':')).join(' ');

describe('INSERT', () => {
  test.each([
    ['DECIMAL(27, 10)', '12345678901234567.0123456789', '12345678901234567.0123456789'],
    ['DECIMAL(6, 2)', '-1.005', '-1.01'],
    ['UNSIGNED BIGINT', '18446744073709551615', '18446744073709551615'],
    ['INT', "'12'", 12],
    ['INT', '2 * (3 + 1)', 8],
    ['REAL', '0.1', 0.1],
    ['BOOLEAN', 'TRUE', 1],
    ['TIMESTAMP', "'1970-01-02 00:00:00.5'", 86_400_500],
    ['DATE', "'2024-02-29 10:00:00'", '2024-02-29'],
    ['DATETIME', "'2024-02-29'", '2024-02-29 00:00:00.000'],
    ['TIME', "'01:02:03.456789'", '01:02:03.456'],
    ['BLOB', "X'4142'", 'AB'],
    ['BLOB', "'0x4142'", 'AB'],
    ['BLOB', '16706', 'AB'],
    ['BLOB', "'171'", '\x00\xab'],
    ['BLOB', "CAST('2625' AS BLOB)", '\nA'],
    ['BLOB', "'AB'", 'AB'],
    ['JSON', `'{"a b": [1.50, "\\" c"]}'`, '{"a b":[1.50,"\\" c"]}'],
    ['INT[]', "'[1, 2]'", '[1,2]'],
    ['VECTOR(1, NORMALIZE)', "'[4]'", '\0\0\x80\x3f'],
    ['INT DEFAULT 6', 'DEFAULT', 6],
  ])('a column of %s stores %s', async (type, value, stored) => {
    const { rows } = await session(`CREATE TABLE t (a ${type})`, `INSERT INTO t VALUES (${value})`);
    expect(await rows('SELECT a FROM t')).toEqual([[stored]]);
  });

  test('fills the columns that it leaves out', async () => {
    const { rows } = await session(
      `CREATE TABLE t (id INT, n INT NOT NULL, s VARCHAR NOT NULL, d VARCHAR(4) DEFAULT 'Hi',
                       u UUID(INIT_WITH_UUID), other INT)`,
      'INSERT INTO t (ID) VALUES (1), (2)',
    );
    const [first, second] = await rows('SELECT n, s, d, other, u FROM t');
    expect(first!.slice(0, 4)).toEqual([0, '', 'Hi', null]);
    expect(first![4]).not.toBe(second![4]);
  });

  test('takes a list of parameter lists as so many rows', async () => {
    const { execute, rows } = await session(...STOCK);
    const reply = await execute('INSERT INTO stock (id, qty) VALUES (?, ? + 1)', {
      query_parameters: '[[4, 1], [5, null]]',
    });
    expect(reply.count_affected).toBe(2);
    expect(brief(await rows(QUANTITIES))).toBe('1:10 2:20 3: 4:2 5:');
  });

  test('obeys the option update_on_existing_pk and the hint to cut strings', async () => {
    const { execute, rows } = await session(...STOCK);
    await execute("INSERT INTO stock /* KI_HINT_TRUNCATE_STRINGS */ VALUES (1, 'screwdriver', 1)", {
      update_on_existing_pk: 'true',
    });
    expect(await rows('SELECT item FROM stock WHERE id = 1')).toEqual([['screwdri']]);
  });
});

const FROM_DELIVERY = 'INSERT INTO stock (id, qty) SELECT id, qty FROM delivery';

test.each([
  [`${FROM_DELIVERY} /* KI_HINT_UPDATE_ON_EXISTING_PK */`, 2, '1:10 2:5 3: 4:7'],
  [`${FROM_DELIVERY} /* KI_HINT_IGNORE_EXISTING_PK */`, 1, '1:10 2:20 3: 4:7'],
  [`${FROM_DELIVERY} ON CONFLICT (id) DO NOTHING`, 1, '1:10 2:20 3: 4:7'],
  [
    `${FROM_DELIVERY} ON CONFLICT (id) DO UPDATE SET qty = stock.qty + EXCLUDED.qty`,
    2,
    '1:10 2:25 3: 4:7',
  ],
  ['UPDATE stock SET qty = qty * 1.5 WHERE id < 3', 2, '1:15 2:30 3:'],
  ['UPDATE stock SET qty = 0 WHERE id = 9', 0, '1:10 2:20 3:'],
  ['UPDATE stock SET id = id + 1', 3, '2:10 3:20 4:'],
  ['UPDATE stock /* KI_HINT_UPDATE_ON_EXISTING_PK */ SET id = 1 WHERE id = 2', 1, '1:20 3:'],
  ['UPDATE stock s SET qty = (SELECT d.qty FROM delivery d WHERE d.id = s.id)', 3, '1: 2:5 3:'],
  ['UPDATE s SET qty = d.qty FROM delivery d, stock s WHERE s.id = d.id', 1, '1:10 2:5 3:'],
  ['UPDATE stock SET qty = d.qty FROM stock JOIN delivery d ON stock.id = d.id', 1, '1:10 2:5 3:'],
  [
    `MERGE INTO stock s USING delivery d ON s.id = d.id
     WHEN MATCHED THEN UPDATE SET qty = s.qty + d.qty
     WHEN NOT MATCHED THEN INSERT (id, qty) VALUES (d.id, d.qty)`,
    2,
    '1:10 2:25 3: 4:7',
  ],
  ['DELETE FROM stock s WHERE s.id IN (SELECT id FROM delivery)', 1, '1:10 3:'],
  ['DELETE FROM stock', 3, ''],
  ['TRUNCATE TABLE stock', 3, ''],
])('%s affects %i rows', async (statement, count, after) => {
  const { run, rows } = await session(...STOCK, ...DELIVERY);
  expect(await run(statement)).toEqual([count]);
  expect(brief(await rows(QUANTITIES))).toBe(after);
});

test.each([
  [FROM_DELIVERY, 'Primary Key already exists'],
  ['INSERT INTO stock (id) VALUES (7), (7)', 'Primary Key already exists'],
  ['INSERT INTO stock (id) VALUES (7), (NULL)', 'null is not valid for column id'],
  ["INSERT INTO stock (id) VALUES ('seven')", "'seven' is not valid for column id"],
  ['INSERT INTO stock (id) VALUES (3000000000)', 'not valid for column id'],
  ['INSERT INTO stock VALUES (7)', '1 value(s) are given for 3'],
  ['INSERT INTO stock (id, size) VALUES (7, 1)', "Column 'size' not found"],
  ['INSERT INTO nothing VALUES (7)', "Object 'nothing' not found"],
  ["UPDATE stock SET qty = 1, item = 'screwdriver'", 'not valid for column item'],
  ['UPDATE stock SET id = 1 WHERE id = 2', 'Primary Key already exists'],
  ['UPDATE stock SET qty = SUM(qty)', 'cannot be an aggregate'],
  ['UPDATE s SET id = d.qty FROM stock s, delivery d', 'cannot change a primary key'],
  ['UPDATE stock SET qty = d.qty FROM delivery d', 'must be in the FROM clause'],
  ['DELETE FROM stock WHERE 1 = 0', 'Sub-queries are not allowed'],
  ['DELETE FROM stock WHERE', 'Syntax error'],
])('%s is refused, and changes nothing', async (statement, message) => {
  const { run, rows } = await session(...STOCK, ...DELIVERY);
  await expect(run(statement)).rejects.toThrow(new RegExp(`^400 .*${escape(message)}`));
  expect(brief(await rows(QUANTITIES))).toBe('1:10 2:20 3:');
});

function escape(text: string): string {
  return text.replace(/[()]/g, '\\$&');
}
