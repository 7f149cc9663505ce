import { describe, expect, test } from 'vitest';
import { Column, Dataset, defineRecord } from '../../src/index.js';
import { SqlSession } from '../../src/dataset-sql/index.js';

const Whole = defineRecord('Whole', { n: { type: 'int' } });
const Real = defineRecord('Real', { n: { type: 'double' }, note: { type: 'string' } });
const Price = defineRecord('Price', { n: { type: 'decimal(6,2)', name: 'price' } });
const Rate = defineRecord('Rate', { n: { type: 'decimal(5,4)', name: 'price' } });
const Day = defineRecord('Day', { n: { type: 'date' } });
class Noted extends Whole {}
Column({ type: 'string' })(Noted.prototype, 'note');

describe.each([1, 2])('in %i partitions', (partitions) => {
  async function load(rows, recordClass?) {
    await using sql = new SqlSession();
    sql.register('t', Dataset.from(rows, partitions), recordClass);
    return await sql.query('FROM t').collect();
  }

  test.each([
    ['another class', new Real({ n: 2.7, note: 'x' })],
    ['a plain object', { n: 2.7, note: 'x' }],
    ['a subclass', new Noted({ n: 2, note: 'x' })],
  ])('a row of %s keeps its values, first or last', async (_, other) => {
    const rows = [new Whole({ n: 1 }), other];
    const expected = [{ n: 1, note: null }, { ...other }];
    expect(await load(rows)).toEqual(expected);
    expect(await load(rows.toReversed())).toEqual(expected.toReversed());
  });

  test('a plain copy of a record takes the names and types of its class', async () => {
    expect(await load([new Price({ n: '1.50' }), { n: '2.5' }])).toEqual([
      { price: '1.50' },
      { price: '2.50' },
    ]);
  });

  test.each([
    ['double', 2.5, 'long', 3n, 3],
    ['decimal(10,2)', '1.25', 'int', 3, '3.00'],
    ['decimal(10,2)', '1.25', 'long', 3n, '3.00'],
    ['timestamp', new Date(0), 'date', '2020-01-02', new Date('2020-01-02')],
    ['date', '2020-01-01', 'timestamp', new Date('2020-01-02'), '2020-01-02'],
    ['long', 1n, 'string', '9007199254740993', 9007199254740993n],
    ['boolean', false, 'int', 1, true],
    ['int', 1, 'string', '2', 2],
  ] as const)('a %s column of %s takes a %s that fits', async (type, first, other, n, expected) => {
    const [First, Other] = [type, other].map((type) => defineRecord('R', { n: { type } }));
    for (const row of [new Other({ n }), { n }])
      expect(await load([new First({ n: first }), row])).toEqual([{ n: first }, { n: expected }]);
  });

  test('a long that a double would round is refused, after one that fits', async () => {
    const Long = defineRecord('Long', { n: { type: 'long' } });
    const rows = [new Real({ n: 2.5 }), new Long({ n: 1n }), new Long({ n: 2n ** 53n + 1n })];
    await expect(load(rows)).rejects.toThrow('Row 2 of t: Long declares n as BIGINT');
  });

  test('a decimal takes a sum of doubles, but no further digit', async () => {
    expect(await load([{ n: 0.1 + 0.2 }], Price)).toEqual([{ price: '0.30' }]);
    await expect(load([{ n: 0.301 }], Price)).rejects.toThrow('n is 0.301');
  });

  test('a timestamp does not drop an offset', async () => {
    const Moment = defineRecord('Moment', { n: { type: 'timestamp' } });
    expect(await load([{ n: '1970-01-01T00:00:00+00:00' }], Moment)).toEqual([{ n: new Date(0) }]);
    await expect(load([{ n: '2020-01-01T00:00:00+02:00' }], Moment)).rejects.toThrow('TIMESTAMP');
  });

  test('decimals widen', async () => {
    expect(await load([new Price({ n: '1234.50' }), new Rate({ n: '0.1234' })])).toEqual([
      { price: '1234.5000' },
      { price: '0.1234' },
    ]);
  });

  test.each([
    [new Whole({ n: 1 }), { n: '02' }, "n is '02', but the rows before it have"],
    [new Price({ n: '1.50' }), { n: '2.555' }, "n is '2.555', but"],
    [new Day({ n: '2020-01-01' }), { n: '2020-01-01 10:00' }, "n is '2020-01-01 10:00', but"],
    [new Whole({ n: 1 }), new Day({ n: '2020-01-01' }), 'Day declares n as DATE, but'],
    [new Whole({ n: 1 }), new Price({ n: '1.50' }), 'Price names the field n price, but'],
    [{ a: 1 }, { A: 2 }, 'the fields a and A would be one column'],
    [{ a: 1 }, new Map([['a', 2]]), 'SQL has no type'],
    [{ a: 'x' }, { a: '\uD800' }, 'half of a surrogate pair'],
  ])('%o and %o are refused', async (first, second, message) => {
    await expect(load([first, second])).rejects.toMatchObject({
      code: 'INVALID_VALUE',
      message: expect.stringMatching(`^Row 1 of t: .*${message}`),
    });
  });

  test.each([
    [Price, '2.555', '2.5500', { price: '2.55' }],
    [Price, 1e-7, 2.55, { price: '2.55' }],
    [Day, '2020-01-02 10:00', '2020-01-02 00:00:00', { n: '2020-01-02' }],
    [Day, new Date(1), new Date(0), { n: '1970-01-01' }],
  ])('a column of %o does not cut %o', async (Class, cut, whole, row) => {
    await expect(load([new Class({ n: cut })])).rejects.toThrow(/but its column is/);
    expect(await load([new Class({ n: whole })])).toEqual([row]);
  });

  test('a class that is passed chooses the columns, but rounds nothing to an integer', async () => {
    expect(await load([new Real({ n: 2, note: 'x' })], Whole)).toEqual([{ n: 2 }]);
    for (const n of [2.7, '2.7'])
      await expect(load([{ n }], Whole)).rejects.toThrow(/n is '?2.7'?, but its column is INTEGER/);
  });
});
