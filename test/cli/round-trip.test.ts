import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/child.js';
import { cli, contentOf, loadFile, target } from '../support/cli.js';
import { byId, makeTable, useServer } from '../support/fixture.js';
import { COLUMNS, sampleRows } from '../support/samples.js';
import { sharedFile, taxiTrips } from '../support/shared-data.js';

const server = useServer();
const texts = (rows) => rows.map((row) => JSON.stringify(Object.values(row).map(String))).sort();

async function exportAndLoad(table, file, flags = []) {
  const path = join(scratchFolder(), file);
  expect(await cli(['export', ...target(table), '--out', path, ...flags])).toMatchObject({
    code: 0,
  });
  const loaded = await loadFile(server, path);
  expect(loaded.code, loaded.stderr).toBe(0);
  return loaded;
}

test.each([['all.csv'], ['all.tsv.gz'], ['all.parquet'], ['all.jsonl', '--header', 'types']])(
  'every column type survives %s',
  async (file, ...flags) => {
    const table = await makeTable(server, COLUMNS, sampleRows(COLUMNS, 60));
    const original = await contentOf(server, table.name);
    const loaded = await exportAndLoad(table, file, flags);
    expect(loaded.columns).toEqual(original.columns);
    expect(byId(loaded.rows.map(withNumberId))).toEqual(byId(original.rows.map(withNumberId)));
  },
);

const withNumberId = (row) => ({ ...row, id: Number(row.id) });

test('a lone column keeps null, empty, blank and look-alike text apart', async () => {
  const values = [null, '', ' ', '\\N', '"', 'a,b', 'a\r\nb', '=1', '007'];
  const columns = { text: { type: 'string', nullable: true } };
  const table = await makeTable(
    server,
    columns,
    values.map((text) => ({ text })),
  );
  const { rows } = await exportAndLoad(table, 'one.csv');
  expect(rows.map(({ text }) => JSON.stringify(text)).sort()).toEqual(
    values.map((text) => JSON.stringify(text)).sort(),
  );
});

test('the taxi trips go through load and export unchanged', async (context) => {
  const { trips } = taxiTrips(context);
  const first = await loadFile(server, sharedFile(context, 'taxi_trip_data.csv'));
  expect(texts(first.rows)).toEqual(texts(trips));
  const second = await exportAndLoad({ proxy: server, name: first.name }, 'taxi.csv');
  expect(second.columns).toEqual(first.columns);
  expect(texts(second.rows)).toEqual(texts(trips));
});
