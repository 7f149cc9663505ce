import { show } from '../../../errors.js';
import type { FileSlice } from '../../../files/bytes.js';
import { quoteCell } from '../../../files/csv-records.js';
import type { ReadOptions } from '../format.js';
import { type Cell, type Input, type InputRow, textOf } from '../input.js';
import { columnLetters } from './cell-address.js';
import { chooseSheet } from './sheet-choice.js';
import { layoutOf, type SheetLayout } from './sheet-layout.js';
import { SheetReader, type SheetRow, textsOf } from './sheet-reader.js';
import { openWorkbookArchive, readWorkbook, type Workbook } from './workbook.js';

/** Without a leading zero, which marks a code. */
const NUMBER = /^\s*[-+]?(?!0\d)\d[\d.,]*\s*$/;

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
    const digits = cells.filter((cell) => cell && NUMBER.test(textOf(cell)));
    const isAllDigits = digits.length === cells.filter(Boolean).length;
    if (isAllDigits && !digits.every(isNumeric) && !options.type)
      notes.add(
        `The column ${show(label)} has numbers that are stored as text, so a new table gets them as text. --type makes them numbers.`,
      );
    return { label };
  });
  const rowOf = rowMakerOf(layout, new Set([options.null ?? []].flat()));
  return {
    name: archive.name,
    titled: true,
    columns,
    notes,
    async *rows() {
      const reader = new SheetReader(workbook, sheet);
      for await (const rows of reader.batches()) yield rows.filter(isData).map(rowOf);
      for (const notice of reader.notices) notes.add(notice);
    },
    [Symbol.dispose]: () => archive[Symbol.dispose](),
  };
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
