import type { Rows } from '../../../dataset/batching.js';
import { factsOf } from '../../../records/column-kinds.js';
import { getField, type Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { escapeFormula } from '../../cells/escape-formula.js';
import { type Format, formatterOf } from '../../cells/format-cell.js';
import { headerCellOf } from '../../cells/header-cells.js';
import { quoteCell } from '../../text/csv-records.js';

/** GPUdb's text for null. */
export const NULL_TEXT = '\\N';

/** Any delimiter that a reader might detect, and whatever it might take for null or trim. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$|^$|^\\N$/;
/** Numbers, dates and booleans never need quotes. */
const BARE_FAMILIES = ['boolean', 'integer', 'floating', 'decimal', 'moment'];

export interface CsvOutputOptions {
  /** Whether the header says the column's type. */
  readonly typed: boolean;
  readonly escapeFormulas?: boolean;
}

type Batches = Rows<readonly Row[]>;

/** Null is an empty cell, and the empty string is `""`. */
export async function* toCsv(
  batches: Batches,
  columns: readonly ColumnSpec[],
  delimiter: string,
  { typed, escapeFormulas }: CsvOutputOptions,
): AsyncGenerator<string> {
  const quoted = (text: string): string => (NEEDS_QUOTES.test(text) ? quoteCell(text) : text);
  const formats = columns.map(({ type }): Format => {
    const format = formatterOf(type);
    const { family } = factsOf(type);
    if (BARE_FAMILIES.includes(family)) return format;
    const guarded = escapeFormulas && (family === 'text' || family === 'binary');
    return (value) => quoted(guarded ? escapeFormula(format(value)) : format(value));
  });
  const names = columns.map(({ name }) => name);
  const lineOf = (row: Row): string => {
    let line = '';
    for (let at = 0; at < names.length; at++) {
      const value = getField(row, names[at]!);
      if (at > 0) line += delimiter;
      if (value !== null) line += formats[at]!(value as never);
    }
    // A row of nulls, which is only its delimiters, would be skipped as an empty one.
    return line.length < names.length ? `${NULL_TEXT}${line}\n` : `${line}\n`;
  };
  const titles = columns.map((column) => (typed ? headerCellOf(column) : column.name));
  // Where there is no delimiter to see, the bars of a lone title would be taken for one.
  const header = titles.map((title) =>
    titles.length === 1 || title.includes(',') ? quoted(title) : title,
  );

  // The header waits for the first rows, so that a refused filter prints nothing.
  let pending = `${header.join(delimiter)}\n`;
  for await (const batch of batches) {
    for (const row of batch) pending += lineOf(row);
    yield pending;
    pending = '';
  }
  yield pending;
}
