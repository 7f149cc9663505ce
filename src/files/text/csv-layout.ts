// Finds the delimiter and the header in the first lines of a CSV file.
import { GPUdbError, requireInteger, show } from '../../errors.js';
import { findHeader } from './csv-header.js';
import { filledWidth, isBlank } from './csv-records.js';
import { type CsvRecord, CsvTokenizer, type Dialect } from './csv-tokenizer.js';

/** On a tie the first wins: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_RECORDS = 100;

export interface LayoutOptions {
  /** Default: a comma, semicolon, tab or `|`, as detected. */
  delimiter?: string;
  /** The header's line, from 1, or the names for a file without one. Default: detected. */
  header?: number | readonly string[];
  /** False reads a quote as a character like any other. Default: true. */
  quotes?: boolean;
  /** Whether a row may lack its last cells. Default: false. */
  ragged?: boolean;
}

export interface Layout {
  readonly dialect: Dialect;
  /** The header's line, or 1 in a file without one. */
  readonly firstLine: number;
  /** The lines with text in them above the header. */
  readonly titles: readonly string[];
  /** How many columns have text in them, in the header or the first rows. */
  readonly usedWidth: number;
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

/** `sample` is the file's text from `firstLine` on, which is the header's if the options give it. */
export function detectLayout(
  name: string,
  sample: string,
  firstLine: number,
  { delimiter, header, quotes = true, ragged }: LayoutOptions,
): Layout {
  const recordsBy = (delimiter: string): CsvRecord[] => {
    const tokenizer = new CsvTokenizer(name, { delimiter, padded: false, quotes }, firstLine);
    tokenizer.append(sample);
    // The sample may end inside a quoted cell. Real faults are reported by the read itself.
    return tokenizer.take(SAMPLE_RECORDS);
  };

  const declared = delimiter ?? /^sep=(.)[\r\n]/i.exec(sample)?.[1];
  const candidates = (declared ? [declared] : DELIMITERS).map((delimiter) => {
    const records = recordsBy(delimiter);
    return { delimiter, records, ...commonWidth(records, ragged) };
  });
  const split = candidates.filter(({ width }) => width > 1);
  const best = split.sort((a, b) => b.votes - a.votes)[0];
  const chosen =
    best ?? candidates.find((candidate) => candidate.delimiter === ',') ?? candidates[0]!;
  const { records, width } = chosen;

  const position = header === undefined ? findHeader(name, records, width) : 0;
  const found = records[position];
  const spaced = found?.cells.slice(1).map((cell) => cell.startsWith(' ')) ?? [];
  const padded = spaced.length > 0 && !spaced.includes(false);
  return {
    dialect: { delimiter: chosen.delimiter, padded, quotes },
    firstLine: found?.line ?? firstLine,
    titles: records.slice(0, position).flatMap((record) => (isBlank(record) ? [] : record.raw)),
    usedWidth: Math.max(0, ...records.slice(position).map(filledWidth)),
  };
}

/** The number of cells that most rows have, and how many have it. Ragged rows may have fewer. */
function commonWidth(records: CsvRecord[], ragged = false): { width: number; votes: number } {
  if (ragged) {
    const widths = records.map(({ cells }) => cells.length).filter((width) => width > 1);
    return { width: Math.max(1, ...widths), votes: widths.length };
  }
  const tally = new Map<number, number>();
  for (const record of records) {
    const { length } = record.cells;
    if (!isBlank(record)) tally.set(length, (tally.get(length) ?? 0) + 1);
  }
  const [width = 1, votes = 0] = [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { width, votes };
}
