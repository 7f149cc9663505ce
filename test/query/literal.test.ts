import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { connect, sql } from '../../src/index.js';
import { failureOf, useServer } from '../support/fixture.js';

const [old, current] = [useServer({ version: '7.1.8.0' }), useServer()];

function open({ settings }) {
  const db = connect(settings);
  onTestFinished(() => db.close());
  return db;
}

test.each([
  ['SELECT 1-? AS a, ? AS b, ? AS c', [-2, 1e300, true]],
  ["SELECT $2 AS a, '$1' AS b, $1 AS c, $2 AS d", ['$2 ?', 2n ** 60n]],
  ['SELECT 1 AS a WHERE 2 IN ? AND CAST(? AS INT) IS NULL', [[1, 2], null]],
  ['SELECT ? AS a, ? AS b, ? AS c', [new Date(5), Buffer.of(1), -Infinity]],
])('a server without parameters gives the same row for %s', async (statement, values) => {
  const rowOn = (server) => open(server).query(statement, values).first();
  expect(await rowOn(old)).toEqual(await rowOn(current));
});

test('text stays text there', async () => {
  const db = open(old);
  const unit = fc.constantFrom("'", '"', '`', '--', '/*', '*/', ';', '?', '$1', '\n', ' OR ', 'é');
  await fc.assert(
    fc.asyncProperty(fc.string({ unit }), fc.string({ unit }), async (a, b) => {
      expect(await db.query(sql`SELECT ${a} AS a, ${b} AS b`).first()).toEqual({ a, b });
    }),
    { numRuns: 25 },
  );
});

test.each([
  ['SELECT ?', "\\' OR 1 = 1 --"],
  ['SELECT ?', 'a\0'],
  ['SELECT ?', '/* KI_HINT_UPDATE_ON_EXISTING_PK */'],
  ["SELECT '\\', ?", 'a'],
])('%s is refused with %j, which might not', async (statement, text) => {
  expect(await failureOf(open(old).execute(statement, [text]))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('7.1.9 or later is needed for query parameters'),
  });
});
