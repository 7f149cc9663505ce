import { show } from '../../../errors.js';
import type { FileSlice } from '../../../files/bytes.js';
import { checkLayoutOptions, isBlank, type LayoutOptions } from '../../../files/csv-layout.js';
import { type CsvRecord, quotedCells } from '../../../files/csv-records.js';
import { type CsvTable, openCsv, problemOf } from '../../../files/csv-table.js';
import { parseHeaderCell } from '../../cells/header-cells.js';
import { NULL_TEXT } from './csv-output.js';
import { GUESSED_ENCODING, type Input, type InputRow } from '../input.js';

export interface CsvOptions extends LayoutOptions {
  /** Text that stands for null, as an empty cell does. */
  readonly nullText?: string | undefined;
  readonly signal: AbortSignal;
}

export async function csvInput(file: FileSlice, options: CsvOptions): Promise<Input> {
  checkLayoutOptions(options);
  const notes = new Set<string>();
  const open = (): Promise<CsvTable> =>
    openCsv(file, { ...options, onGuess: () => notes.add(GUESSED_ENCODING) });
  await using head = await open();
  const { names, header, dialect } = head;
  for (const title of head.titles) notes.add(`Skipped ${show(title)} above the header.`);

  const typed = names.some((name) => parseHeaderCell(name));
  const nullText = options.nullText ?? (typed ? NULL_TEXT : '');
  // Where even the header is quoted, quotes do not tell the empty string from null.
  const quotesTell = typed || !header || quotedCells(header, dialect).includes(false);
  const isNull = (cell: string): boolean => cell === '' || cell === nullText;

  const rowOf = (record: CsvRecord): InputRow => {
    const { line, raw, cells } = record;
    const problem = problemOf(record, head);
    if (!cells.some(isNull)) return { line, raw, cells, problem };
    const quoted = quotesTell && raw.includes('"') ? quotedCells(record, dialect) : [];
    return {
      line,
      raw,
      problem,
      cells: cells.map((cell, at) => (isNull(cell) && !quoted[at] ? null : cell)),
    };
  };
  // An export quotes its empty and blank strings, and a row of them is a row.
  const isRow = (record: CsvRecord): boolean =>
    !isBlank(record) || (quotesTell && record.raw.includes('"'));

  return {
    name: file.name,
    plainText: true,
    titled: true,
    delimiter: dialect.delimiter,
    columns: names.map((label) => ({ label })),
    notes,
    async *rows() {
      await using table = await open();
      for await (const records of table.records) yield records.filter(isRow).map(rowOf);
    },
  };
}
