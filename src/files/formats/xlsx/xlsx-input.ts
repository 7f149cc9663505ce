import { show } from '../../../errors.js';
import type { FileSlice } from '../../text/bytes.js';
import { quoteCell } from '../../text/csv-records.js';
import { findName } from '../../text/csv-table.js';
import type { ReadOptions } from '../format.js';
import { type Cell, drainForPadding, type Input, type InputRow, textOf } from '../input.js';
import { columnLetters } from './cell-address.js';
import { chooseSheet } from './sheet-choice.js';
import { layoutOf, type SheetLayout } from './sheet-layout.js';
import { SheetReader, type SheetRow, textsOf } from './sheet-reader.js';
import { openWorkbookArchive, readWorkbook, type Workbook } from './workbook.js';

/** Without a leading zero, which marks a code. */
const NUMBER = /^\s*[-+−(]?(?!0\d)\d[\d.,\s]*[-)]?$/;
const DATE_TITLE = /(^|[\s_])(date|day|time|timestamp|datetime|dob|datum|fecha)([\s_]|$)|_at$/i;
/** The days from 1954 to 2064. */
const SERIAL_DATE = /^[2-5]\d{4}(\.\d+)?$/;

export async function xlsxInput(file: FileSlice, options: ReadOptions): Promise<Input> {
  const archive = await openWorkbookArchive(file, options);
  try {
    return await sheetInput(await readWorkbook(archive), options);
  } catch (error) {
    archive[Symbol.dispose]();
    throw error;
  }
}

async function sheetInput(workbook: Workbook, options: ReadOptions): Promise<Input> {
  const { archive } = workbook;
  const notes = new Set<string>();
  const { sheet, sample, isTextColumn } = await chooseSheet(workbook, options, notes);
  const layout = layoutOf(archive.name, sample, options);
  const { names, left, header, titles } = layout;
  for (const title of titles) notes.add(`Skipped ${show(title)} above the header.`);

  const isData = ({ line }: SheetRow): boolean => line > (header?.line ?? 0);
  const columns = names.map((label, at) => {
    const cells = sample.filter(isData).map((row) => row.cells[left + at]);
    if (isTextColumn(left + at) && !cells.some(isNumeric)) return { label, types: ['string'] };
    const doubt = findName(options.typedColumns, label) < 0 && doubtAbout(label, cells);
    if (doubt) notes.add(`The column ${show(label)} ${doubt}.`);
    return { label };
  });
  const rowOf = rowMakerOf(layout, new Set(options.nullTexts));
  return {
    name: archive.name,
    titled: true,
    plainText: options.decimal === ',',
    columns,
    notes,
    async *rows() {
      const reader = new SheetReader(workbook, sheet, options.decimal);
      for await (const rows of reader.batches())
        for (const batch of drainForPadding(rows, names.length))
          yield batch.filter(isData).map(rowOf);
      for (const notice of reader.notices) notes.add(notice);
    },
    [Symbol.dispose]: () => archive[Symbol.dispose](),
  };
}

/** Says where the first cells of a column are probably not stored as they were meant. */
function doubtAbout(label: string, cells: readonly (Cell | undefined)[]): string | undefined {
  const values = cells.flatMap((cell) => cell || []);
  if (!values.every((cell) => NUMBER.test(textOf(cell)))) return undefined;
  // Where most are stored as numbers, the survey names the cell that is not.
  if (values.filter(isNumeric).length * 2 < values.length)
    return 'has numbers that are stored as text, so a new table gets them as text. --type makes them numbers';
  if (DATE_TITLE.test(label) && values.some((cell) => SERIAL_DATE.test(textOf(cell))))
    return 'has plain numbers. If they are dates, give them a date format in the workbook';
  return undefined;
}

/** Whether the sheet holds a number or a date there, and not text. */
function isNumeric(cell: Cell | undefined): boolean {
  return typeof cell === 'string' && /\d/.test(cell);
}

function rowMakerOf(
  { names, left, header }: SheetLayout,
  nullTexts: ReadonlySet<string>,
): (row: SheetRow) => InputRow {
  const right = left + names.length;
  const problemOf = ({ line, cells }: SheetRow): string | undefined => {
    const isTitle = (name: string, at: number): boolean =>
      textOf(cells[left + at] ?? '').trim() === name;
    if (header && names.length > 1 && names.every(isTitle))
      return 'the header is repeated. Remove it';
    const stray = cells.findIndex(
      (cell, at) => (at < left || at >= right) && textOf(cell ?? '').trim() !== '',
    );
    if (stray < 0) return undefined;
    return `${show(textOf(cells[stray]!))} in ${columnLetters(stray)}${line} has no title above it. Give its column one, or give the header's row (--header-line)`;
  };
  return (row) => {
    const cells = names.map((_, at) => {
      const cell = row.cells[left + at] ?? null;
      return cell !== null && nullTexts.has(textOf(cell)) ? null : cell;
    });
    return new SheetInputRow(row, cells, row.problem ?? problemOf(row));
  };
}

class SheetInputRow implements InputRow {
  readonly line: number;
  readonly cells: readonly Cell[];
  readonly problem: string | undefined;
  readonly #source: SheetRow;

  constructor(source: SheetRow, cells: readonly Cell[], problem: string | undefined) {
    this.line = source.line;
    this.cells = cells;
    this.problem = problem;
    this.#source = source;
  }

  /** As a line of CSV. Only bad rows are asked for it. */
  get raw(): string {
    return textsOf(this.#source.cells)
      .map((text) => (/[",\r\n]/.test(text) ? quoteCell(text) : text))
      .join();
  }
}
