import { DuckDBVarCharVector } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { makeTable, useServer } from '../support/fixture.js';
import { GPUdbReader } from '../../src/index.js';

const server = useServer();
const TEXTS = ['\uFEFF', '\uFEFFa', '\uFEFF\uFEFF longer than twelve bytes', 'a\uFEFF', '', null];

test('SQL keeps a leading U+FEFF at any depth, and leaves the DuckDB package as it was', async () => {
  const { getItem } = DuckDBVarCharVector.prototype;
  await using sql = new SqlSession();
  const query = `SELECT text, [text] AS list, {'key': [text]} AS nested FROM unnest($1) AS t(text)`;
  expect(await sql.query(query, [TEXTS]).collect()).toEqual(
    TEXTS.map((text) => ({ text, list: [text], nested: { key: [text] } })),
  );
  expect(DuckDBVarCharVector.prototype.getItem).toBe(getItem);
});

test("the local server's queries keep a leading U+FEFF", async () => {
  const rows = TEXTS.map((text, id) => ({ id, text }));
  const table = await makeTable(
    server,
    { id: { type: 'int' }, text: { type: 'string', nullable: true } },
    rows,
  );
  const result = new GPUdbReader(table.direct).query(
    `SELECT id, text FROM ${table.name} ORDER BY id`,
  );
  expect(await result.collect()).toEqual(rows);
});
