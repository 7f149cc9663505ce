// Any value goes through a table unchanged, and is never taken for code.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expr, sql } from '../../src/index.js';
import { isOrdered, parseColumnType } from '../../src/records/column-type.js';
import { VALUES } from '../support/arbitraries.js';
import { connectedTable } from '../support/connected-table.js';
import { KEY, KEYED, useServer } from '../support/fixture.js';

const server = useServer();
const SEED = 20_240_611;
const CODE = [
  "'",
  "''",
  '"',
  '\\',
  '\\\\',
  '?',
  '$1',
  '--',
  '/*',
  ';',
  ')',
  '(',
  ',',
  ' ',
  '%',
  '\0',
  '\n',
  'id',
  'NULL',
  ' or 1 = 1',
  'é',
  '😀',
];
const codeLike = fc.string({ unit: fc.constantFrom(...CODE), maxLength: 6 });
const ANY = {
  string: [
    fc.oneof(codeLike, VALUES.string),
    ['', "O'Brien", "' or '1' = '1", "\\' or 1 = 1 --", 'a\\', 'value'],
  ],
  long: [VALUES.long, [2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)]],
  double: [
    VALUES.double,
    [0.1, -1e21, 1e-7, 2 ** 53, 5e-324, Number.MAX_VALUE, NaN, Infinity, -Infinity],
  ],
};
const OTHER = { string: 'bystander', long: 12_345n, double: 12_345.678 };

test.each(Object.keys(ANY))('any %s goes through where, update, get and sql', async (type) => {
  const other = { id: 2, value: OTHER[type] };
  const columns = { id: KEYED.id, value: { type, nullable: true } };
  const { db, table, name } = await connectedTable(server, columns, [
    { id: 1, value: null },
    other,
  ]);
  const from = sql.id(name);
  const [values, examples] = ANY[type];
  const property = fc.asyncProperty(values, async (value) => {
    fc.pre(value !== other.value);
    const row = { id: 1, value };
    expect(await table.update({ id: 1 }, { value })).toBe(1);
    expect(await table.get({ id: 1 })).toEqual(row);
    expect(await table.read({ where: { value }, limit: 2 }).collect()).toEqual([row]);
    expect(await table.count({ value: [value, other.value] })).toBe(2);
    if (type !== 'double' || Number.isFinite(value))
      expect(await table.count(expr`value = ${value}`)).toBe(1);
    expect(await table.update({ value }, { value: null })).toBe(1);

    // JSON, which carries the parameters, has no negative zero.
    const bound = Object.is(value, -0) ? 0 : value;
    await db.execute(sql`UPDATE ${from} SET "value" = ${bound} WHERE id = 1`);
    const test = Number.isNaN(value) ? sql`id = 1` : sql`"value" = ${bound}`;
    const found = await db.query(sql`SELECT "value" FROM ${from} WHERE ${test}`).collect();
    expect(found).toEqual([{ value: bound }]);
  });
  await fc.assert(property, { seed: SEED, numRuns: 50, examples: examples.map((one) => [one]) });
  expect(await table.get({ id: 2 })).toEqual(other);
});

test('any string is a key', async () => {
  const { table } = await connectedTable(server, { name: { type: 'string', properties: KEY } }, [
    { name: OTHER.string },
  ]);
  const [values, examples] = ANY.string;
  const property = fc.asyncProperty(values, async (name) => {
    await table.insert([{ name }]);
    expect(await table.get({ name })).toEqual({ name });
    expect(await table.delete({ name })).toBe(1);
  });
  await fc.assert(property, { seed: SEED, numRuns: 40, examples: examples.map((one) => [one]) });
  expect(await table.count()).toBe(1);
});

test.each(Object.keys(VALUES))('an update of %s stores what an insert does', async (type) => {
  const columns = { id: KEYED.id, value: { type, nullable: true } };
  const values = fc
    .sample(VALUES[type], { seed: SEED, numRuns: 20 })
    .filter((value) => !(value instanceof Float32Array) || value.every(Number.isFinite))
    .slice(0, 4);
  const rows = values.flatMap((value, id) => [
    { id, value },
    { id: id + 10, value: null },
  ]);
  const { table } = await connectedTable(server, columns, rows);
  for (const [id, value] of values.entries()) {
    await table.update({ id: id + 10 }, { value });
    const [inserted, updated] = await table
      .read({ where: { id: [id, id + 10] }, limit: 2 })
      .collect();
    expect(updated.value).toEqual(inserted.value);
    if (isOrdered(parseColumnType(type)))
      expect(await table.count({ id: [id, id + 10], value })).toBe(2);
  }
});
