import { finished } from 'node:stream/promises';
import type { Options } from 'csv-parse';
import { lineError } from './file-errors.js';
import { countLineEnds, MAX_ROW_BYTES } from './text.js';

/** How a file separates its cells. */
export interface Dialect {
  readonly delimiter: string;
  /** Whether spaces follow each delimiter, and so are no part of the cells. */
  readonly padded: boolean;
}

export interface CsvRecord {
  /** Where it starts, from 1. */
  readonly line: number;
  readonly cells: string[];
  /** As it stands in the file, without its line end. */
  readonly raw: string;
}

export function parserOptions({ delimiter, padded }: Dialect): Options {
  return {
    delimiter,
    trim: padded,
    record_delimiter: ['\r\n', '\n', '\r'],
    // The callers judge a row's width, so that one bad row need not end the file.
    relax_column_count: true,
    // As in: 5" pipe
    relax_quotes: true,
    max_record_size: MAX_ROW_BYTES,
    raw: true,
  };
}

/** What the parser makes of a record when `raw` is set. */
export interface Parsed {
  record: string[];
  raw: string;
}

/** Returns a function that gives each record in turn its line number. */
export function numberFrom(firstLine: number): (parsed: Parsed) => CsvRecord {
  let next = firstLine;
  return ({ record, raw }) => {
    const text = raw.endsWith('\n') || raw.endsWith('\r') ? raw.slice(0, -1) : raw;
    const line = next;
    next += countLineEnds(text) + 1;
    return { line, cells: record, raw: text };
  };
}

/** Parses blocks of text into batches of records. */
export async function* parseRecords(
  blocks: AsyncIterable<string>,
  { name, dialect, firstLine }: { name: string; dialect: Dialect; firstLine: number },
): AsyncGenerator<CsvRecord[]> {
  // Loaded on first use, which keeps the package's index light.
  const { CsvError, Parser } = await import('csv-parse');
  const records: CsvRecord[] = [];
  const number = numberFrom(firstLine);
  const parser = new Parser(parserOptions(dialect));
  parser.on('data', (parsed: Parsed) => records.push(number(parsed)));
  const ended = finished(parser);
  ended.catch(() => {});
  try {
    for await (const block of blocks) {
      await new Promise((written) => parser.write(block, written));
      if (parser.errored) throw parser.errored;
      yield records.splice(0);
    }
    parser.end();
    await ended;
    yield records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw lineError(name, number({ record: [], raw: '' }).line, STRAY_QUOTE);
  } finally {
    parser.destroy();
  }
}

export const STRAY_QUOTE =
  'a quote opens in this row, and does not close at the end of a cell. Close it, and double the quotes inside';

export function quoteCell(cell: string): string {
  return `"${cell.replaceAll('"', '""')}"`;
}

/** Whether a stray quote has joined several rows into one, which the lenient parser allows. */
export function swallowsRows({ cells, raw }: CsvRecord): boolean {
  const spansLines = (text: string): boolean => text.includes('\n') || text.includes('\r');
  return (
    spansLines(raw) && cells.some((cell) => spansLines(cell) && !raw.includes(quoteCell(cell)))
  );
}

/** Which of a record's cells stand in quotes. The parser tells this only at a great cost. */
export function quotedCells({ cells, raw }: CsvRecord, { delimiter, padded }: Dialect): boolean[] {
  let position = 0;
  return cells.map((cell) => {
    while (padded && raw[position] === ' ') position++;
    const inQuotes = quoteCell(cell);
    const quoted = raw.startsWith(inQuotes, position);
    const end = position + (quoted ? inQuotes : cell).length;
    position = raw.indexOf(delimiter, end) + delimiter.length;
    return quoted;
  });
}
