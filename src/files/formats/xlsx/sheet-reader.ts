// From the XML of a sheet to rows of cells.
import { show } from '../../../errors.js';
import { MAX_ROW_BYTES } from '../../text/text.js';
import { type Cell, textOf } from '../input.js';
import { columnLetters, columnOfAddress, MAX_COLUMNS } from './cell-address.js';
import { isTextRun, unescapeText } from './cell-text.js';
import { codeOf, GENERAL, momentOf, type NumberFormat } from './number-formats.js';
import type { Sheet, Workbook } from './workbook.js';
import { type Attributes, isTrue, scanPart, type XmlHandlers } from './xml-part.js';

const WHOLE = /^-?\d+$/;
/** Other text needs no mark to stay text, and without one `NA` can be null, as in CSV. */
const LIKE_A_VALUE = /\p{Nd}|^\s*(true|false)\s*$/iu;
/** A number that a sheet would round, as `export` writes it. */
const LONG_NUMBER = /^-?[\d.]{16,}$/;

const AMBIGUOUS_COMMA = /^\s*-?[1-9]\d{0,2},\d{3}\s*$/;

/** A row that has a value. */
export interface SheetRow {
  /** Its number, as a spreadsheet shows it. */
  readonly line: number;
  /** From column A to the last value, with holes for the empty cells. */
  readonly cells: (Cell | undefined)[];
  problem?: string;
}

/** Reads a sheet once. */
export class SheetReader implements XmlHandlers {
  readonly item = 'row';
  /** The ranges of columns that are formatted as text from top to bottom. */
  readonly #textColumns: [first: number, last: number][] = [];
  readonly #workbook: Workbook;
  readonly #sheet: Sheet;
  readonly #decimal: string | undefined;
  readonly #notices = new Map<string, string>();
  readonly #rows: SheetRow[] = [];
  #row: SheetRow = { line: 0, cells: [] };
  #rowHidden = false;
  #column = -1;
  #cell: Attributes = {};
  #value: string | undefined;
  #inValue = false;
  #hasFormula = false;
  /** The shared text in this batch. A few bytes of XML can ask for a long string many times. */
  #sharedLength = 0;

  /** With a `decimal` mark, numbers are spelt with it, as those in text cells are. */
  constructor(workbook: Workbook, sheet: Sheet, decimal?: string) {
    this.#decimal = decimal;
    this.#workbook = workbook;
    this.#sheet = sheet;
  }

  /** The first notice of each kind so far. */
  get notices(): Iterable<string> {
    return this.#notices.values();
  }

  isTextColumn(column: number): boolean {
    return this.#textColumns.some(([first, last]) => first <= column && column <= last);
  }

  async *batches(): AsyncGenerator<SheetRow[]> {
    for await (const rows of scanPart(this.#workbook.archive, this.#sheet.path, this, this.#rows)) {
      this.#sharedLength = 0;
      yield rows;
    }
  }

  open(tag: string, attributes: Attributes, parent: string | undefined): void {
    if (tag === 'c') {
      this.#column = attributes.r ? columnOfAddress(attributes.r) : this.#column + 1;
      if (this.#column < 0 || this.#column >= MAX_COLUMNS)
        throw new Error(`row ${this.#row.line} has a cell outside the sheet`);
      this.#cell = attributes;
      this.#value = undefined;
      this.#hasFormula = false;
    } else if (tag === 'v' || isTextRun(tag, parent)) {
      this.#inValue = true;
      this.#value ??= '';
    } else if (tag === 'row' && parent === 'sheetData') {
      this.#row = { line: Number(attributes.r) || this.#row.line + 1, cells: [] };
      this.#rowHidden = isTrue(attributes.hidden);
      this.#column = -1;
    } else if (tag === 'f') {
      this.#hasFormula = true;
    } else if (tag === 'col' && this.#formatOf(attributes.style).kind === 'text') {
      this.#textColumns.push([Number(attributes.min) - 1, Number(attributes.max) - 1]);
    } else if (tag === 'mergeCell' && !/^\D+(\d+):\D+\1$/.test(attributes.ref ?? '')) {
      this.#notice(
        'merged',
        `Cells that are merged over several rows, such as ${show(attributes.ref)}, give their value only to the first row. Unmerge and fill them if each row needs it.`,
      );
    }
  }

  text(text: string): void {
    if (this.#inValue) this.#value += text;
  }

  close(tag: string): void {
    this.#inValue = false;
    const row = this.#row;
    if (tag === 'c') {
      const cell = this.#readCell();
      if (cell !== undefined) row.cells[this.#column] = cell;
    } else if (tag === 'row' && (row.problem || row.cells.some(this.#isFilled))) {
      this.#rows.push(row);
      if (this.#rowHidden)
        this.#notice('hidden', `Hidden rows, such as row ${row.line}, are loaded too.`);
    }
  }

  /** Spaces make a row only in a column that is meant for text. */
  readonly #isFilled = (cell: Cell | undefined, column: number): boolean =>
    typeof cell !== 'string' || cell.trim() !== '' || this.isTextColumn(column);

  get #address(): string {
    return `${columnLetters(this.#column)}${this.#row.line}`;
  }

  #readCell(): Cell | undefined {
    const { t: type = 'n', s: style } = this.#cell;
    const value = this.#value;
    // A formula gives '' to look empty. Without one, this is how `export` marks a row of nulls.
    if (type === 'str' && value === '') return this.#hasFormula ? undefined : null;
    if (type === 'inlineStr' || type === 'str')
      return value === undefined ? this.#noValue() : this.#textCell(unescapeText(value), style);
    if (!value) return this.#noValue();
    switch (type) {
      case 's': {
        const text = this.#workbook.strings.get(Number(value));
        if (text === undefined) throw new Error(`the text of cell ${this.#address} is missing`);
        if ((this.#sharedLength += text.length) > MAX_ROW_BYTES)
          throw new Error(`the cells up to ${this.#address} hold too much text`);
        return this.#textCell(text, style);
      }
      case 'b':
        return String(isTrue(value));
      case 'e':
        return value;
      case 'd':
        return this.#formatOf(style).kind === 'date' ? value.replace(/T00:00[:0.]*Z?$/, '') : value;
      default:
        return this.#numberCell(value, this.#formatOf(style));
    }
  }

  #noValue(): undefined {
    if (this.#hasFormula)
      this.#row.problem ??= `the formula in ${this.#address} has no saved result. Open the workbook in a spreadsheet, and save it`;
    return undefined;
  }

  #textCell(text: string, style: string | undefined): Cell {
    if (!LIKE_A_VALUE.test(text)) return text;
    if (!this.#decimal && AMBIGUOUS_COMMA.test(text))
      this.#notice(
        'comma',
        `If the text ${show(text)} in ${this.#address} goes into a column of numbers, its comma marks thousands. --decimal , reads it as a fraction.`,
      );
    return this.#formatOf(style).kind === 'whole' && LONG_NUMBER.test(text)
      ? this.#spelt(text)
      : { text };
  }

  #numberCell(value: string, format: NumberFormat): Cell {
    const number = Number(value);
    if (!Number.isFinite(number)) return value;
    if (this.#hasFormula && number === 0 && this.#workbook.uncalculated)
      this.#notice(
        'formula',
        `The formula in ${this.#address} has the result 0, but may never have been calculated. To be sure, open the workbook in a spreadsheet, and save it.`,
      );
    const moment = momentOf(number, format, this.#workbook.from1904);
    if (moment !== undefined) return moment;
    // Excel writes 0.1 as 0.10000000000000001. Other programs write whole numbers in full.
    const text = WHOLE.test(value) ? value : String(number);
    if (format.kind !== 'code' || !/^\d+$/.test(text)) return this.#spelt(text);
    const code = codeOf(text, format.pattern);
    return code === text ? text : { text: code };
  }

  #spelt(number: string): string {
    return this.#decimal === ',' ? number.replace('.', ',') : number;
  }

  #formatOf(style: string | undefined): NumberFormat {
    return this.#workbook.formats[Number(style ?? 0)] ?? GENERAL;
  }

  #notice(kind: string, notice: string): void {
    if (!this.#notices.has(kind)) this.#notices.set(kind, notice);
  }
}

export function textsOf(cells: readonly (Cell | undefined)[]): string[] {
  return Array.from(cells, (cell) => (cell ? textOf(cell) : ''));
}
