import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { parquetInput } from '../../src/files/formats/parquet/parquet-input.js';
import { exportTable, loadFile } from '../../src/files/index.js';
import { scratchFolder } from '../support/child.js';
import { contentOf } from '../support/cli.js';
import { byId, makeTable, range, useServer } from '../support/fixture.js';

const server = useServer();
let count = 0;

async function load(path, options = {}) {
  const table = `test.parquet${++count}`;
  const { notices } = await loadFile(server.settings, path, { table, ...options });
  return { notices, ...(await contentOf(server, table)) };
}

async function parquetOf(query, options = '') {
  const path = join(scratchFolder(), 'data.parquet');
  await using sql = new SqlSession();
  await sql.query(`COPY (${query}) TO '${path}' ${options}`).collect();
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

test('long rows come a few at a time, each with its own cells', async () => {
  const path = await parquetOf(`SELECT i,
    CASE WHEN i % 3 > 0 THEN chr(65279) || i END AS mark, repeat('x', 50000) AS long
    FROM range(300) t(i)`);
  using input = await parquetInput({ path, name: path }, new AbortController().signal);
  const seen = [];
  for await (const rows of input.rows()) {
    expect(rows.length).toBeLessThan(30);
    seen.push(...rows.map(({ line, cells }) => [line, cells[0], cells[1]]));
  }
  expect(seen).toEqual(range(300).map((i) => [i + 1, `${i}`, i % 3 ? `\uFEFF${i}` : null]));
});

test('a column that stands only in the names of folders is named', async () => {
  const folder = join(scratchFolder(), 'year=2024', 'ID=1');
  mkdirSync(folder, { recursive: true });
  renameSync(await parquetOf('SELECT 1 AS id'), join(folder, 'a=b.parquet'));
  const { rows, notices } = await load(folder);
  expect(rows).toEqual([{ id: 1 }]);
  expect(notices).toEqual([expect.stringContaining("of 'year' stand only in the names")]);
});

test('a GeoParquet geometry is wkt, and a foreign coordinate system is named', async () => {
  const plain = await load(await parquetOf(`SELECT 'POINT (1 2)'::GEOMETRY AS shape`));
  expect(plain).toMatchObject({ types: { shape: 'wkt' }, notices: [] });
  const system = '{"type":"ProjectedCRS","name":"Mercator","id":{"authority":"EPSG","code":3857}}';
  const foreign = await load(await parquetOf(`SELECT 'POINT (1 2)'::GEOMETRY('${system}') AS g`));
  expect(foreign.rows).toEqual([{ g: 'POINT (1 2)' }]);
  expect(foreign.notices).toEqual([expect.stringMatching(/3857.*not converted/)]);
});

test.each(['oops', '7'])('the saved header %s is passed over', async (saved) => {
  const path = await parquetOf('SELECT 1 AS id', `(KV_METADATA {'gpudb.columns': '${saved}'})`);
  expect((await load(path)).rows).toEqual([{ id: 1 }]);
});
