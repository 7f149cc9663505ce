// Splits CSV text into cells. It reads what csv-parse reads with relaxed quotes, which the tests
// check, but works on strings and builds nothing per row that is rarely wanted.
import { lineError } from '../../util/file-errors.js';
import { countLineEnds } from './text.js';

const [LF, CR, QUOTE] = [10, 13, 34];
/** Far more than any table has columns. It keeps one line of commas from filling the heap. */
const MAX_CELLS = 1_000_000;
const UNESCAPE_LENGTH = 65_536;

/** How a file separates its cells. */
export interface Dialect {
  readonly delimiter: string;
  /** Whether spaces follow each delimiter, and so are no part of the cells. */
  readonly padded: boolean;
  /** False if a quote is a character like any other. */
  readonly quotes: boolean;
}

/** One row of the text. */
export class CsvRecord {
  readonly cells: string[] = [];
  /** True at each cell that stands in quotes. Undefined if none does. */
  quoted: boolean[] | undefined = undefined;
  /** More than 1 if a quoted cell holds line ends. */
  lineCount = 1;
  /** Whether a quote that closes in the middle of a cell has joined several lines. */
  hasStrayQuote = false;
  /** Why this is no row of its table, once that has been checked. */
  problem: string | undefined = undefined;
  end = 0;

  constructor(
    /** Where it starts, from 1. */
    readonly line: number,
    private readonly text: string,
    private readonly start: number,
  ) {}

  /** As it stands in the file, without its line end. */
  get raw(): string {
    return this.text.slice(this.start, this.end);
  }
}

/** Takes text in blocks of whole lines, and gives its records. Empty lines give none. */
export class CsvTokenizer {
  /** The line on which the unread text starts. */
  line: number;
  readonly #name: string;
  readonly #dialect: Dialect;
  readonly #delimiter: number;
  #text = '';
  #position = 0;

  /** `name` is what messages call the file. */
  constructor(name: string, dialect: Dialect, firstLine: number) {
    this.line = firstLine;
    this.#name = name;
    this.#dialect = dialect;
    this.#delimiter = dialect.delimiter.charCodeAt(0);
  }

  get unreadLength(): number {
    return this.#text.length - this.#position;
  }

  append(block: string): void {
    this.#text = this.#text.slice(this.#position) + block;
    this.#position = 0;
  }

  /** Up to `count` records. It stops before one whose quote does not close in the text so far. */
  take(count: number): CsvRecord[] {
    const text = this.#text;
    const records: CsvRecord[] = [];
    let [at, line] = [this.#position, this.line];
    while (at < text.length && records.length < count) {
      const code = text.charCodeAt(at);
      if (code === LF || code === CR) {
        at += code === CR && at + 1 < text.length && text.charCodeAt(at + 1) === LF ? 2 : 1;
        line++;
        continue;
      }
      const record = new CsvRecord(line, text, at);
      if (!this.#readCells(record, text, at)) break;
      records.push(record);
      at = record.end;
      line += record.lineCount - 1;
    }
    [this.#position, this.line] = [at, line];
    return records;
  }

  /** False if the text ends inside quotes. */
  #readCells(record: CsvRecord, text: string, start: number): boolean {
    const { padded, quotes } = this.#dialect;
    const { cells } = record;
    const delimiter = this.#delimiter;
    for (let at = start; cells.length < MAX_CELLS; at++) {
      if (padded) at = skipPadding(text, at, delimiter);
      if (quotes && at < text.length && text.charCodeAt(at) === QUOTE) {
        at = this.#readQuoted(record, text, at);
        if (at < 0) return false;
      } else {
        const end = endOfCell(text, at, delimiter);
        cells.push(padded ? text.slice(at, end).trim() : text.slice(at, end));
        at = end;
      }
      if (at === text.length || text.charCodeAt(at) !== delimiter) {
        record.end = at;
        return true;
      }
    }
    const problem = 'this row has over a million cells. Check that the file is CSV';
    throw lineError(this.#name, record.line, problem, 'LIMIT_EXCEEDED');
  }

  /** Adds the cell whose quote opens at `open`, and returns where it ends, or -1. */
  #readQuoted(record: CsvRecord, text: string, open: number): number {
    let close = open + 1;
    let hasEscapes = false;
    let hasLineEnds = false;
    for (; close < text.length; close++) {
      const code = text.charCodeAt(close);
      if (code === LF || code === CR) hasLineEnds = true;
      if (code !== QUOTE) continue;
      if (close + 1 === text.length || text.charCodeAt(close + 1) !== QUOTE) break;
      hasEscapes = true;
      close++;
    }
    if (close >= text.length) return -1;

    const inside = text.slice(open + 1, close);
    const value = hasEscapes ? unescapeQuotes(inside) : inside;
    if (hasLineEnds) record.lineCount += countLineEnds(inside);
    const end = endOfCell(text, close + 1, this.#delimiter);
    const after = text.slice(close + 1, end);
    const rest = this.#dialect.padded ? after.trimEnd() : after;
    if (rest === '') (record.quoted ??= [])[record.cells.length] = true;
    else if (hasLineEnds) record.hasStrayQuote = true;
    // With text after them, the quotes are part of the value, as in: "Jaws" on DVD
    record.cells.push(rest === '' ? value : `"${value}"${rest}`);
    return end;
  }
}

function endOfCell(text: string, start: number, delimiter: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === delimiter || code === LF || code === CR) break;
  }
  return at;
}

function skipPadding(text: string, start: number, delimiter: number): number {
  let at = start;
  while ((text[at] === ' ' || text[at] === '\t') && text.charCodeAt(at) !== delimiter) at++;
  return at;
}

/** Works in pieces, because replacing millions of quotes at once takes many times their memory. */
function unescapeQuotes(text: string): string {
  let value = '';
  for (let at = 0; at < text.length;) {
    const parts = text.slice(at, (at += UNESCAPE_LENGTH)).split('""');
    // A pair that the cut divides has left its first half, which is the one to keep.
    if (parts.at(-1)!.endsWith('"')) at++;
    value += parts.join('"');
  }
  return value;
}
