// Finds the delimiter and the header in the first lines of a CSV file.
import { GPUdbError, requireInteger, show } from '../errors.js';
import {
  type CsvRecord,
  type Dialect,
  numberFrom,
  type Parsed,
  parserOptions,
} from './csv-records.js';
import { lineError } from './file-errors.js';

/** On a tie the first wins: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_RECORDS = 100;
/** A number or a date, but not a year, which often heads a column. */
const VALUE = /^(?!(19|20)\d\d$)[-+]?\d[\d.,:/ -]*$/;

export interface LayoutOptions {
  /** Default: a comma, semicolon, tab or `|`, as detected. */
  delimiter?: string;
  /** The header's line, from 1, or the names for a file without one. Default: detected. */
  header?: number | readonly string[];
}

export interface Layout {
  readonly dialect: Dialect;
  /** The header's line, or 1 in a file without one. */
  readonly firstLine: number;
  /** The lines with text in them above the header. */
  readonly titles: readonly string[];
}

export function checkLayoutOptions({ delimiter, header }: LayoutOptions): void {
  if (header !== undefined && !Array.isArray(header)) requireInteger('header', header, 1);
  if (delimiter === undefined || (typeof delimiter === 'string' && /^[\t !#-~]$/.test(delimiter))) {
    return;
  }
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `The delimiter must be one ASCII character other than a quote, not ${show(delimiter)}.`,
  );
}

export function isBlank({ cells }: CsvRecord): boolean {
  return cells.every((cell) => cell.trim() === '');
}

/** How many cells are left without the empty ones at the end. */
export function filledWidth({ cells }: CsvRecord): number {
  return cells.findLastIndex((cell) => cell.trim() !== '') + 1;
}

/** `sample` is the start of the file, or starts at the header if the options give its line. */
export async function detectLayout(
  name: string,
  sample: string,
  { delimiter, header }: LayoutOptions,
): Promise<Layout> {
  const { parse } = await import('csv-parse/sync');
  const firstLine = typeof header === 'number' ? header : 1;
  const recordsBy = (delimiter: string): CsvRecord[] => {
    // The sample may end inside a quoted cell. Real faults are reported by the read itself.
    const lenient = { to: SAMPLE_RECORDS, skip_records_with_error: true };
    const parsed = parse(sample, { ...parserOptions({ delimiter, padded: false }), ...lenient });
    return (parsed as unknown as Parsed[]).map(numberFrom(firstLine));
  };

  const declared = delimiter ?? /^sep=(.)[\r\n]/i.exec(sample)?.[1];
  const candidates = (declared ? [declared] : DELIMITERS).map((delimiter) => {
    const records = recordsBy(delimiter);
    return { delimiter, records, ...commonWidth(records) };
  });
  const best = candidates.filter(({ width }) => width > 1).sort((a, b) => b.votes - a.votes)[0];
  const chosen =
    best ?? candidates.find((candidate) => candidate.delimiter === ',') ?? candidates[0]!;
  const { records, width } = chosen;

  const position = header === undefined ? headerPosition(records, width) : 0;
  const found = records[position];
  if (found && header === undefined) {
    refuseValues(name, found);
    refuseRival(name, records, position);
  }
  const spaced = found?.cells.slice(1).map((cell) => cell.startsWith(' ')) ?? [];
  return {
    dialect: { delimiter: chosen.delimiter, padded: spaced.length > 0 && !spaced.includes(false) },
    firstLine: found?.line ?? firstLine,
    titles: records.slice(0, position).flatMap((record) => (isBlank(record) ? [] : record.raw)),
  };
}

/** The number of cells that most rows have, and how many have it. */
function commonWidth(records: CsvRecord[]): { width: number; votes: number } {
  const tally = new Map<number, number>();
  for (const record of records) {
    const { length } = record.cells;
    if (!isBlank(record)) tally.set(length, (tally.get(length) ?? 0) + 1);
  }
  const [width = 1, votes = 0] = [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { width, votes };
}

/** A title is one cell, or is narrower than the table and set off from it by an empty row. */
function headerPosition(records: CsvRecord[], width: number): number {
  const firstFilled = Math.max(
    0,
    records.findIndex((record) => !isBlank(record)),
  );
  if (width === 1) return firstFilled;
  const widest = Math.max(
    ...records.filter(({ cells }) => cells.length === width).map(filledWidth),
  );
  const firstFull = records.findIndex((record) => filledWidth(record) >= widest);
  const lastGap = records.slice(0, firstFull).findLastIndex(isBlank);
  const position = records.findIndex(
    (record, index) => filledWidth(record) > 1 && (index > lastGap || record.cells.length > width),
  );
  const first = records[firstFilled]!;
  // A first row as wide as the table is its header, unless a spreadsheet has padded a title.
  const isHeader = first.cells.length === width && filledWidth(first) * 2 > width;
  return position < 0 || isHeader ? firstFilled : position;
}

/** Taking a row of data for the header would lose it. */
function refuseValues(name: string, { line, cells }: CsvRecord): void {
  const value = cells.find((cell) => VALUE.test(cell.trim()));
  if (value === undefined) return;
  throw lineError(
    name,
    line,
    `this should be the header, but ${show(value)} looks like data. Give the header's line ` +
      `(--header-line ${line}), or the column names if the file has none (--names a,b,c)`,
    'AMBIGUOUS_FILE',
  );
}

const hasValue = ({ cells }: CsvRecord): boolean => cells.some((cell) => VALUE.test(cell.trim()));

/** Asks where another line is as likely to be the header. */
function refuseRival(name: string, records: CsvRecord[], position: number): void {
  const [above, chosen, gap, below, data] = [-1, 0, 1, 2, 3].map(
    (step) => records[position + step],
  );
  // One word above text with delimiters in it may head a single column.
  const wordAbove = above?.cells.length === 1 && /^\w+$/.test(above.raw) && !records.some(hasValue);
  // A title with a delimiter in it can be as wide as the table.
  const headerBelow =
    data && isBlank(gap!) && !isBlank(below!) && !hasValue(below!) && hasValue(data);
  const alternative = wordAbove ? above : headerBelow ? below : undefined;
  if (!alternative) return;
  const alternativeFlags = `--header-line ${alternative.line}${wordAbove ? ' --delimiter tab' : ''}`;
  const problem = `the header may be ${show(chosen!.raw)} (--header-line ${chosen!.line}) or ${show(alternative.raw)} (${alternativeFlags}). Choose one with its flags`;
  throw lineError(name, chosen!.line, problem, 'AMBIGUOUS_FILE');
}
