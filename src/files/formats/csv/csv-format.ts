import type { Format } from '../format.js';
import { csvInput } from './csv-input.js';
import { toCsv } from './csv-output.js';

/** Without a delimiter, it is detected when reading and a comma when writing. */
function delimited(title: string, extension: string, delimiter?: string): Format {
  return {
    title,
    extensions: [extension],
    read: (file, options) =>
      csvInput(file, {
        signal: options.signal,
        delimiter: options.delimiter ?? delimiter,
        header: options.names ?? options.headerLine,
        nullTexts: options.nullTexts,
        quotes: options.quotes,
        ragged: options.ragged,
      }),
    write: (rows, columns, { header, escapeFormulas }) =>
      toCsv(rows.batches(), columns, delimiter ?? ',', {
        typed: header !== 'names',
        escapeFormulas,
      }),
  };
}

export const csv = delimited('CSV', 'csv');
export const tsv = delimited('TSV', 'tsv', '\t');
