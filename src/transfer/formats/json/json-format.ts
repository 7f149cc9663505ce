import type { WrittenFormat } from '../format.js';
import { jsonInput } from './json-input.js';
import { toJsonArray, toJsonLines } from './json-output.js';

export const jsonl: WrittenFormat = {
  title: 'JSON Lines',
  extensions: ['jsonl', 'ndjson', 'json'],
  detect: ({ text }) => /^\s*(\{|\[\s*(\{|\]\s*$))/.test(text),
  read: jsonInput,
  write: (rows, columns, { header }) =>
    toJsonLines(rows.batches(), columns, { typed: header === 'types' }),
};

/** An array. It has no extension, since `.json` is written as JSON Lines and read by content. */
export const json: WrittenFormat = {
  title: 'JSON',
  extensions: [],
  read: jsonInput,
  write: (rows, columns, { header }) =>
    toJsonArray(rows.batches(), columns, { typed: header === 'types' }),
};
