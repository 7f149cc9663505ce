import type { Format } from '../format.js';
import { toJsonLines } from './json-output.js';
import { jsonInput } from './json-input.js';

export const jsonl: Format = {
  title: 'JSON Lines',
  extensions: ['jsonl', 'ndjson', 'json'],
  detect: ({ text }) => /^\s*(\{|\[\s*\{)/.test(text),
  read: (file, { signal }) => jsonInput(file, signal),
  write: (rows, columns, { header }) =>
    toJsonLines(rows.batches(), columns, { typed: header === 'types' }),
};
