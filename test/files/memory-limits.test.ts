import { expect, test } from 'vitest';
import { exportTo } from '../../src/files/export/export-table.js';
import { csv } from '../../src/files/formats/csv/csv-format.js';
import { loadFile } from '../../src/files/index.js';
import { Target } from '../../src/files/target.js';
import { wholeFile } from '../../src/files/text/slices.js';
import { fileOf } from '../support/files.js';
import { KEYLESS, makeTable, range, useServer } from '../support/fixture.js';

const server = useServer();
const MIB = 2 ** 20;

async function chunkLengths(table, format, options) {
  const lengths = [];
  await exportTo(new Target(table.direct, {}), format, options, async (chunks) => {
    for await (const chunk of chunks) lengths.push(chunk.length);
  });
  return lengths;
}

test('an export of some columns writes wide rows a few at a time', async () => {
  const table = await makeTable(
    server,
    KEYLESS,
    range(24).map((id) => ({ id, name: 'x'.repeat(MIB) })),
  );
  const lengths = await chunkLengths(table, csv, { columns: ['name'] });
  expect(lengths.reduce((sum, length) => sum + length)).toBeGreaterThan(24 * MIB);
  expect(Math.max(...lengths)).toBeLessThan(6 * MIB);
});

test('a row whose text outgrows a string is a LIMIT_EXCEEDED', async () => {
  const format = {
    async *write() {
      yield 'x'.repeat(2 ** 31);
    },
  };
  await expect(chunkLengths(await makeTable(server, KEYLESS), format, {})).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
});

test('short rows under a wide header are padded a few at a time', async () => {
  const names = range(2000).map((at) => `c${at}`);
  const file = wholeFile(fileOf('1,2\n'.repeat(1000)));
  const input = await csv.read(file, { names, ragged: true, nullTexts: [] });
  const counts = [];
  for await (const rows of input.rows()) counts.push(rows.length);
  expect(counts.reduce((sum, count) => sum + count)).toBe(1000);
  expect(Math.max(...counts) * names.length).toBeLessThan(MIB);
});

test('the preview of a dry run ends early among wide rows', async () => {
  const path = fileOf(`id,name\n${`1,${'x'.repeat(8 * MIB)}\n`.repeat(10)}`);
  const { rows, preview } = await loadFile(server.url, path, { table: 'unused', dryRun: true });
  expect([rows, preview.length]).toEqual([10, 8]);
});
