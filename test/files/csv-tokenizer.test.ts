import { Readable } from 'node:stream';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRecords, quoteCell } from '../../src/files/text/csv-records.js';

/** Each line arrives as a block of its own, so every line end in a cell is also a cut. */
async function recordsOf(text, dialect = {}) {
  const blocks = Readable.from(text.match(/[^\r\n]*(\r\n|\n|\r)|[^\r\n]+/g) ?? []);
  const batches = parseRecords(blocks, {
    name: 'test',
    dialect: { delimiter: ',', padded: false, quotes: true, ...dialect },
    firstLine: 1,
  });
  const records = [];
  for await (const batch of batches) records.push(...batch);
  return records;
}

const cellsOf = async (text, dialect?) =>
  (await recordsOf(text, dialect)).map(({ cells }) => cells);

const ORACLE = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
};
const anyText = fc.string({
  unit: fc.constantFrom('a', 'я', '😀', ' ', ',', ',', '"', '"', '\n', '\r'),
  maxLength: 30,
});

test.each([true, false])('reads any text as csv-parse does, with quotes %s', async (quotes) => {
  await fc.assert(
    fc.asyncProperty(anyText, async (text) => {
      let expected;
      try {
        expected = parse(text, { ...ORACLE, quote: quotes && '"' });
      } catch {
        await expect(cellsOf(text, { quotes })).rejects.toThrow(/a quote opens/);
        return;
      }
      expect(await cellsOf(text, { quotes })).toEqual(expected);
    }),
    { numRuns: 2000 },
  );
});

test('drops the spaces round the cells of a padded file, as csv-parse does', async () => {
  const cell = fc.oneof(anyText.map(quoteCell), fc.constantFrom('', 'a', 'a b ', '5" pipe'));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(cell, { minLength: 2 })), async (rows) => {
      const text = rows.map((cells) => cells.join(' , ')).join('\n');
      expect(await cellsOf(text, { padded: true })).toEqual(parse(text, { ...ORACLE, trim: true }));
    }),
  );
});

test('a record knows its line, its text and its quotes', async () => {
  const records = await recordsOf('a,""\r\n\r\n"x\r\ny",\rlast');
  expect(records.map(({ line, raw, quoted }) => [line, raw, Object.keys(quoted ?? [])])).toEqual([
    [1, 'a,""', ['1']],
    [3, '"x\r\ny",', ['0']],
    [5, 'last', []],
  ]);
});

test.each(['', 'x'])('a long cell keeps each of its quotes, after %j', async (start) => {
  const value = start + '"'.repeat(100_000);
  expect(await cellsOf(quoteCell(value))).toEqual([[value]]);
});

test('a row of over a million cells is refused', async () => {
  await expect(cellsOf(','.repeat(1_000_000))).rejects.toThrow(/line 1: .*a million cells/);
});
