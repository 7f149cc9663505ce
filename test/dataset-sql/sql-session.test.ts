import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Dataset, defineRecord } from '../../src/index.js';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
import { range } from '../support/fixture.js';

function session(tables = {}) {
  const sql = new SqlSession();
  onTestFinished(() => sql.close());
  for (const [name, rows] of Object.entries(tables)) sql.register(name, Dataset.from(rows, 3));
  return sql;
}

test('joins datasets, with bound parameters', async () => {
  const sql = session({
    people: [
      { id: 1n, name: "O'Hara" },
      { id: 2n ** 60n + 1n, name: 'Bo' },
    ],
    visits: [
      [1n, 2.5],
      [1n, 1],
      [2n ** 60n + 1n, 9],
    ],
  });
  const join =
    'SELECT id, name, sum(_2) AS total, count(*) AS n FROM People JOIN visits ON id = _1';
  expect(
    await sql.query(`${join} WHERE name = ? GROUP BY ALL LIMIT ?`, ["O'Hara", 5]).collect(),
  ).toEqual([{ id: 1n, name: "O'Hara", total: 3.5, n: 2n }]);
  expect(
    await sql.query(`${join} WHERE id = $id GROUP BY ALL`, { id: 2n ** 60n + 1n }).first(),
  ).toMatchObject({ name: 'Bo' });
  expect(await sql.query('SELECT * FROM people WHERE name = ?', ["' OR 1=1 --"]).count()).toBe(0);
});

test('plain values come back as they went in, whatever comes late', async () => {
  const rows = [
    { a: null, 'b "c"': 1n, list: [] },
    { a: new Date(-1), 'b "c"': 2n ** 64n, list: [1.5, null] },
    { a: null, 'b "c"': null, list: null, late: Uint8Array.of(0, 255), text: 'é\0', yes: true },
  ];
  const back = await session({ t: rows }).query('SELECT * FROM t').collect();
  expect(back.map((row) => ({ ...row, late: row.late && new Uint8Array(row.late) }))).toEqual(
    rows.map((row) => ({ late: null, text: null, yes: null, ...row })),
  );
});

test('a record class gives the column types, also to an empty dataset', async () => {
  const Sale = defineRecord('Sale', {
    amount: { type: 'decimal(18,4)', name: 'price' },
    day: { type: 'date' },
    at: { type: 'timestamp', as: 'number' },
    id: { type: 'long', as: 'number' },
  });
  const sale = new Sale({
    amount: '12345678901234.0001',
    day: '2024-02-28',
    at: 1500,
    id: 2 ** 53 - 1,
  });
  const sql = session({ sales: [sale, sale] }).register('none', Dataset.from([]), Sale);
  expect(
    await sql
      .query(
        'SELECT sum(price) AS sum, max(day + 1) AS day, min("at") AS at, max(id) AS id FROM sales',
      )
      .first(),
  ).toEqual({
    sum: '24691357802468.0002',
    day: '2024-02-29',
    at: new Date(1500),
    id: 2n ** 53n - 1n,
  });
  expect(await sql.query('SELECT price FROM "none"').count()).toBe(0);
});

test('every column type loads', async () => {
  const All = defineRecord('All', EVERY_COLUMN);
  const [rows] = fc.sample(rowsOf(EVERY_COLUMN, { minLength: 200, maxLength: 200 }), {
    seed: 1,
    numRuns: 1,
  });
  const back = await session()
    .register('t', Dataset.from(rows), All)
    .query('SELECT * FROM t')
    .collect();
  const exact = Object.keys(EVERY_COLUMN).filter(
    (name) => !/^(date|time$|decimal|bytes|vector)/.test(EVERY_COLUMN[name].type),
  );
  const valuesOf = (row) => exact.map((name) => row[name]);
  expect(back.map(valuesOf)).toEqual(rows.map(valuesOf));
});

test.each([2047, 2048, 2049, 10_000])(
  '%i rows pass from one query into the next',
  async (count) => {
    const sql = session({ numbers: range(count) });
    sql.register('doubled', sql.query('SELECT value * 2 AS twice FROM numbers'));
    const twice = sql.query('SELECT twice FROM doubled').map((row) => row.twice);
    expect(await twice.stats()).toMatchObject({ count, sum: count * (count - 1) });
  },
);

test('a table is read once, and only by a query that names it', async () => {
  const read = vi.fn(() => [[1]]);
  const sql = session({ other: [1] }).register('t', Dataset.fromSource({ plan: () => [0], read }));
  await sql.query('SELECT * FROM other').count();
  expect(read).not.toHaveBeenCalled();
  expect(await Promise.all([sql.query('FROM t').count(), sql.query('FROM t').count()])).toEqual([
    1, 1,
  ]);
  expect(read).toHaveBeenCalledOnce();
  expect(
    await sql
      .register('T', Dataset.from([1, 2]))
      .query('FROM t')
      .count(),
  ).toBe(2);
});

test('failures name their cause, and never shorten a result', async () => {
  const sql = session({ mixed: [{ a: 1 }, { a: 'x' }], nested: [{ a: {} }], empty: [] });
  const fails = (text) => expect(sql.query(text).count()).rejects;
  await fails('FROM mixed').toThrow(
    "Row 1 of mixed: a is 'x', but the rows before it have a DOUBLE",
  );
  await fails('FROM nested').toThrow(/SQL has no type/);
  await fails('FROM empty').toThrow(/Pass a record class to register/);
  await fails('SELEC 1').toMatchObject({ code: 'SQL_ERROR' });
  await fails("SELECT if(i = 900000, error('late'), i) FROM range(1000000) t(i)").toThrow(/late/);
  await sql.close();
  await fails('SELECT 1').toMatchObject({ code: 'CLOSED' });
});

test.each([1, 200])('a signal after %i ms interrupts a query', async (delayMs) => {
  const endless = session().query('SELECT sum(hash(i)) FROM range(1000000000000) t(i)');
  await expect(
    endless.batches({ signal: AbortSignal.timeout(delayMs) }).next(),
  ).rejects.toMatchObject({
    code: 'ABORTED',
  });
});
