import { CsvTokenizer } from './csv-tokenizer.js';

const PRIVATE_USE = { first: 0xe000, last: 0xf8ff };

/** The cells of a text that is one row. Undefined if it is more rows, or a quote does not close. */
export function splitCsvRow(text: string, delimiter: string): string[] | undefined {
  if (!/["\n]/.test(text)) return text.split(delimiter);
  if (delimiter.length === 1) return tokenize(text, delimiter);
  // The tokenizer takes one character, so one that the text lacks stands in for a longer delimiter.
  for (let code = PRIVATE_USE.first; code <= PRIVATE_USE.last; code++) {
    const standIn = String.fromCharCode(code);
    if (text.includes(standIn)) continue;
    const cells = tokenize(text.split(delimiter).join(standIn), standIn);
    return cells?.map((cell) => cell.split(standIn).join(delimiter));
  }
  return undefined;
}

function tokenize(text: string, delimiter: string): string[] | undefined {
  if (/^[\r\n]/.test(text)) return /^\r?\n$/.test(text) ? [''] : undefined;
  const tokenizer = new CsvTokenizer('The message', { delimiter, padded: false, quotes: true }, 1);
  tokenizer.append(text);
  const [record] = tokenizer.take(1);
  return record && /^\r?\n?$/.test(text.slice(record.end)) ? record.cells : undefined;
}
