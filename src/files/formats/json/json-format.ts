import type { WrittenFormat } from '../format.js';
import { jsonInput } from './json-input.js';
import { toJsonArray, toJsonLines } from './json-output.js';

/** Objects below a comment or a Markdown fence, which would otherwise be misread as CSV. */
const AFTER_REMARKS = /^(?:\s*(?:#|\/\/|```).*[\r\n]){1,50}\s*(?:\[\s*)?\{\s*"[^"\r\n]*"\s*:/;

export const jsonl: WrittenFormat = {
  title: 'JSON Lines',
  extensions: ['jsonl', 'ndjson', 'json'],
  detect: ({ text }) =>
    text.startsWith('\x1e{') || /^\s*(\{|\[\s*(\{|\]\s*$))/.test(text) || AFTER_REMARKS.test(text),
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
