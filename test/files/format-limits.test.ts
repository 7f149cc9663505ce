import avsc from 'avsc';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { chooseSheet } from '../../src/files/formats/xlsx/sheet-choice.js';
import { openWorkbookArchive, readWorkbook } from '../../src/files/formats/xlsx/workbook.js';
import { workbookOf } from '../support/archives.js';
import { fileOf } from '../support/files.js';
import { range, useServer } from '../support/fixture.js';
import { loadText } from './json-loads.js';

const server = useServer();

test('JSON with more keys than could be columns is refused', async () => {
  const properties = Object.fromEntries(range(16_385).map((at) => [`k${at}`, 1]));
  for (const value of [[properties], { type: 'Feature', geometry: null, properties }])
    await expect(loadText(server, JSON.stringify(value))).rejects.toThrow(
      "over 16384 different keys, such as 'k16384'",
    );
});

test('an Avro row with millions of items is refused before it is decoded', async () => {
  const encoder = new avsc.streams.BlockEncoder({ type: 'array', items: 'boolean' });
  encoder.end(new Array(4_000_001).fill(true));
  await expect(loadText(server, await buffer(encoder), {}, 'data.avro')).rejects.toThrow(
    /row 1: .*over 4 million items/,
  );
});

test('long rows end the sample of a sheet early', async () => {
  const rows = range(8).map(() => ['x'.repeat(1_000_000)]);
  const path = fileOf(await workbookOf({ Data: rows }), 'book.xlsx');
  using archive = await openWorkbookArchive({ path, name: path }, {});
  const { sample } = await chooseSheet(await readWorkbook(archive), {}, new Set());
  expect(sample).toHaveLength(5);
});
