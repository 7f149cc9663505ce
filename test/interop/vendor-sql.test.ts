import { beforeAll, describe, expect, test } from 'vitest';
import { fixture } from '../local/raw-avro.js';
import { ownServer, useServer } from '../support/fixture.js';
import { python } from './python.js';

describe("SQL through the vendor's client", () => {
  const server = useServer();
  const cases = fixture('sql-cases.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  let outcomes;
  beforeAll(
    async () => (outcomes = await python('vendor_sql', 'cases', { url: server.url, cases })),
  );

  test.each(cases.map((each, index) => [each.name, each, index]))(
    '%s',
    (_, { rows, affected, error }, index) => {
      // A refusal must be GPUdb's own, and no gap or fault of the local server.
      const refused = { error: expect.not.stringMatching(/local server/) };
      expect(outcomes[index]).toMatchObject(error ? refused : rows ? { rows } : { affected });
      expect('error' in outcomes[index]).toBe(error === true);
    },
  );
});

test("the vendor's DB-API runs statements with parameters", async () => {
  const { url } = await ownServer();
  expect(await python('vendor_sql', 'dbapi', { url })).toEqual({
    updated: 1,
    columns: ['id', 'name'],
    rows: [
      [2, 'Tom'],
      [3, "O'Malley"],
    ],
  });
});

test('SQLAlchemy creates, fills, selects from, reflects and drops a table', async () => {
  const server = await ownServer();
  expect(await python('vendor_sql', 'alchemy', { url: server.url })).toEqual({
    rows: [
      [2, 'Kim', null, null],
      [3, 'Ulysses', '12.50', '1922-02-02'],
    ],
    count: 2,
    tables: ['books'],
    columns: [
      ['id', false, true],
      ['title', false, false],
      ['price', true, false],
      ['published', true, false],
    ],
    // The dialect knows that GPUdb calls a decimal `numeric(18,4)`, and gives it no type.
    types: ['Integer', 'Character', 'NullType', 'Date'],
  });
  expect(server.stats().tables).toEqual([]);
});
