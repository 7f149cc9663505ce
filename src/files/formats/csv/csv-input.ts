import { show } from '../../../errors.js';
import { parseHeaderCell } from '../../cells/header-cells.js';
import type { FileSlice } from '../../text/bytes.js';
import { checkLayoutOptions, type LayoutOptions } from '../../text/csv-layout.js';
import { isBlank } from '../../text/csv-records.js';
import { type CsvTable, openCsv, problemOf } from '../../text/csv-table.js';
import type { CsvRecord } from '../../text/csv-tokenizer.js';
import { LINE_END } from '../../text/text.js';
import { drainForPadding, GUESSED_ENCODING, type Input, type InputRow } from '../input.js';
import { NULL_TEXT } from './csv-output.js';

/** Enough lines of one cell to tell whether they are rows. */
const CHECKED_LINES = 1000;

export interface CsvOptions extends LayoutOptions {
  /** Text that stands for null, as an empty cell does. */
  readonly nullTexts: readonly string[];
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
  if (options.header === undefined && head.firstLine > 1) {
    notes.add(`Took line ${head.firstLine} for the header. To choose another, pass --header-line.`);
  }

  const typed = names.some((name) => parseHeaderCell(name));
  const given = options.nullTexts;
  const nullTexts = given.length === 0 && typed ? [NULL_TEXT] : given;
  // Where even the header is quoted, quotes do not tell the empty string from null.
  const quotesTell = typed || !header || header.cells.some((_, at) => !header.quoted?.[at]);
  const doubtsQuotes = !typed && options.quotes === undefined;

  let hasNotedQuotes = false;
  /** Many programs write TSV without quoting, so doubt is an error there, and a note elsewhere. */
  const checkQuotes = (record: CsvRecord): string | undefined => {
    if (!doubtsQuotes || !mayJoinRows(record, head)) return undefined;
    if (dialect.delimiter === '\t' && names.length > 1) return joinedRows(record);
    if (!hasNotedQuotes) notes.add(`${file.name}, line ${record.line}: ${joinedRowsNote(record)}`);
    hasNotedQuotes = true;
    return undefined;
  };

  /** The records become the rows, which saves an object and an array for each. */
  const toRows = (records: readonly CsvRecord[]): InputRow[] => {
    const rows: InputRow[] = [];
    for (const record of records) {
      const quoted = quotesTell ? record.quoted : undefined;
      // An export quotes its empty and blank strings, and a row of them is a row.
      if (!quoted && isBlank(record)) continue;
      record.problem = problemOf(record, head);
      if (record.lineCount > 1) record.problem ??= checkQuotes(record);
      const cells: (string | null)[] = record.cells;
      for (let at = 0; at < names.length; at++) {
        const cell = cells[at] ?? '';
        const isNull = cell === '' || (nullTexts.length > 0 && nullTexts.includes(cell));
        if (isNull && !quoted?.[at]) cells[at] = null;
      }
      rows.push(record);
    }
    return rows;
  };

  return {
    name: file.name,
    plainText: true,
    titled: true,
    delimiter: dialect.delimiter,
    columns: names.map((label) => ({ label })),
    notes,
    async *rows() {
      await using table = await open();
      for await (const records of table.records)
        for (const batch of drainForPadding(records, names.length)) yield toRows(batch);
    },
  };
}

/** Whether each line of a record would be a whole row if its quotes were plain text. */
function mayJoinRows({ raw, lineCount }: CsvRecord, { names, dialect }: CsvTable): boolean {
  const lines = raw.split(LINE_END, Math.min(lineCount, CHECKED_LINES)).filter(Boolean);
  const isWhole = (line: string): boolean =>
    line.split(dialect.delimiter, names.length + 1).length === names.length;
  return (names.length > 1 || dialect.delimiter === '\t') && lines.every(isWhole);
}

function joinedRows({ lineCount }: CsvRecord): string {
  return (
    `a quote joins ${lineCount} lines that each look like a row. If they are rows, turn quoting ` +
    'off (--no-quotes). If they are one row, say so (--quotes)'
  );
}

function joinedRowsNote({ lineCount }: CsvRecord): string {
  return `a quoted cell joins ${lineCount} lines into one row. If each is a row, pass --no-quotes.`;
}
