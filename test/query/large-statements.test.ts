import { expect, test } from 'vitest';
import { Dataset, sql } from '../../src/index.js';
import { bindStatement } from '../../src/query/bind-statement.js';
import { kindOf, sortTermsOf } from '../../src/query/sql-text.js';
import { checkReadOptions } from '../../src/reader/read-options.js';
import { range } from '../support/fixture.js';

test('a fragment can be nested 100,000 deep', () => {
  let where = sql`1 = 0`;
  for (const id of range(100_000)) where = sql`${where} OR id = ${id} -- next`;
  const { text, parameters } = bindStatement(sql`SELECT * FROM t WHERE ${where}`);
  expect(JSON.parse(parameters!)).toEqual(range(100_000));
  expect(text === `SELECT * FROM t WHERE 1 = 0${' OR id = ? -- next\n'.repeat(100_000)}`).toBe(
    true,
  );
});

test('a fragment that doubles at each level is refused', () => {
  const double = () => range(40).reduce((part) => sql`${part}, ${part}`, sql`${1}`);
  expect(double).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED' }));
});

test('bytes that no string can spell are refused', () => {
  expect(() => bindStatement('SELECT ?', [Buffer.alloc(2 ** 28)])).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED' }),
  );
});

test.each([
  ['many quotes', `'${"''".repeat(6e6)}'`],
  ['other alphabets', `'${'ж'.repeat(12e6)}'`],
  ['a comment', `/* ${'ж'.repeat(12e6)} */ 1 -- ${'ж'.repeat(12e6)}`],
])('a long text with %s is scanned', (_, text) => expect(kindOf(`SELECT ${text}`)).toBe('query'));

test('an order is found inside many parentheses', () => {
  const nested = `${'('.repeat(12_000)}SELECT a FROM t ORDER BY a${')'.repeat(12_000)}`;
  expect(sortTermsOf(nested)).toEqual([{ column: 'a', direction: '' }]);
});

test('too long a list of partitions is refused', () => {
  const partitions = range(200_000).map((id) => `id = ${id}`);
  expect(() => checkReadOptions({ partitions })).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED' }),
  );
});

test('a union can be built in a long loop', async () => {
  const all = range(6000).reduce((rows) => rows.union(Dataset.from([])), Dataset.from([1]));
  expect(await all.collect()).toEqual([1]);
});
