import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SqlSession } from '../../src/sql/index.js';
import { exportTable, loadFile } from '../../src/transfer/index.js';
import { scratchFolder } from '../support/child.js';
import { contentOf } from '../support/cli.js';
import { byId, makeTable, useServer } from '../support/fixture.js';

const server = useServer();
let count = 0;

async function load(path, options = {}) {
  const table = `test.parquet${++count}`;
  const { notices } = await loadFile(server.settings, path, { table, ...options });
  return { notices, ...(await contentOf(server, table)) };
}

async function parquetOf(query) {
  const path = join(scratchFolder(), 'data.parquet');
  await using sql = new SqlSession();
  await sql.query(`COPY (${query}) TO '${path}'`).collect();
  return path;
}

test('a round trip keeps a leading U+FEFF', async () => {
  const texts = ['\uFEFF', '\uFEFFa', '\uFEFF\uFEFF longer than twelve bytes'];
  const rows = texts.map((text, id) => ({ id, text, list: [text] }));
  const columns = {
    id: { type: 'int' },
    text: { type: 'string' },
    list: { type: 'array(string)' },
  };
  const { direct } = await makeTable(server, columns, rows);
  const path = join(scratchFolder(), 'data.parquet');
  await exportTable(direct, path);
  expect(byId((await load(path)).rows)).toEqual(rows);
});

test('a column whose name kept the byte-order mark of a CSV file loads', async () => {
  expect((await load(await parquetOf('SELECT 1 AS "\uFEFFid"'))).rows).toEqual([{ id: 1 }]);
});

test('times finer than milliseconds stay text, until --truncate-times cuts them', async () => {
  const path = await parquetOf(`SELECT
    TIMESTAMPTZ '1969-12-31 23:59:59.999999Z' AS zoned,
    TIMESTAMP_NS '2024-02-03 04:05:06.123456789' AS nanos,
    TIME '23:59:59.999999' AS clock,
    TIME_NS '01:02:03.004000001' AS fine`);
  const kept = await load(path);
  expect(Object.values(kept.types)).toEqual(['string', 'string', 'string', 'string']);
  expect(kept.notices.join()).toContain('--truncate-times');
  await expect(load(path, { type: { nanos: 'timestamp' } })).rejects.toThrow('--truncate-times');
  expect((await load(path, { truncateTimes: true })).rows).toEqual([
    {
      zoned: new Date(-1),
      nanos: new Date('2024-02-03T04:05:06.123Z'),
      clock: '23:59:59.999',
      fine: '01:02:03.004',
    },
  ]);
});
