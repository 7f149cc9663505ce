import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { splitCsvRow } from '../../src/files/text/csv-row.js';

function* textsOf(pieces, length) {
  if (length === 0) return yield '';
  for (const start of textsOf(pieces, length - 1)) for (const piece of pieces) yield start + piece;
}

function parsed(text, delimiter) {
  try {
    const rows = parse(text, { delimiter, relax_quotes: true });
    return rows.length === 1 ? rows[0] : undefined;
  } catch {
    return undefined;
  }
}

test.each([
  [',', '\n'],
  [',', '\r\n'],
  ['||', '\n'],
])('splits every short row as csv-parse does, with %j and %j', (delimiter, lineEnd) => {
  for (let length = 1; length <= 5; length++) {
    for (const text of textsOf(['\uE000', '"', delimiter[0], lineEnd], length))
      expect([text, splitCsvRow(text, delimiter)]).toEqual([text, parsed(text, delimiter)]);
  }
});
