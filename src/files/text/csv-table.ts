import { show } from '../../errors.js';
import { lineError } from '../../util/file-errors.js';
import { type FileSlice, prepend } from './bytes.js';
import { detectLayout, type Layout, type LayoutOptions } from './csv-layout.js';
import { filledWidth, parseRecords, STRAY_QUOTE } from './csv-records.js';
import type { CsvRecord } from './csv-tokenizer.js';
import { countLineEnds, readText, type TextOptions } from './text.js';

const SAMPLE_LENGTH = 64 * 1024;
/** A sample ends with a whole line, which can be far longer than detection needs. */
const MAX_SAMPLE_LENGTH = 512 * 1024;

/** An open CSV file whose header has been read. */
export interface CsvTable extends Layout, AsyncDisposable {
  /** The header's cells, trimmed. One without text is named by its position, as `column_3`. */
  readonly names: readonly string[];
  /** Undefined if the options gave the names, or the file is empty. */
  readonly header: CsvRecord | undefined;
  readonly ragged: boolean;
  /** The records below the header, blank and bad ones included, but not empty lines. */
  readonly records: AsyncIterable<CsvRecord[]>;
}

export async function openCsv(
  file: FileSlice,
  options: LayoutOptions & TextOptions,
): Promise<CsvTable> {
  const { name } = file;
  const blocks = readText(file, options);
  const close = async (): Promise<void> => void (await blocks.return(undefined));
  try {
    const skipped = typeof options.header === 'number' ? options.header - 1 : 0;
    const { sample, line } = await takeSample(blocks, skipped);
    const layout = detectLayout(name, sample.slice(0, MAX_SAMPLE_LENGTH), line, options);
    const text = dropLines(sample, layout.firstLine - line).rest;
    const batches = parseRecords(prepend(text, blocks), { name, ...layout });
    const table = { ...layout, ragged: options.ragged ?? false, [Symbol.asyncDispose]: close };
    if (typeof options.header === 'object') {
      const names = checkNames(name, 1, options.header);
      return { ...table, names, header: undefined, records: batches };
    }

    const first = await batches.next();
    const [header, ...rest] = first.done ? [] : first.value;
    if (header) checkHeader(name, header);
    const names = checkNames(name, layout.firstLine, header && titlesOf(header, layout));
    return { ...table, names, header, records: prepend(rest, batches) };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The start of the text, after `skipped` lines and any empty ones, and the line that it is on. */
async function takeSample(
  blocks: AsyncGenerator<string>,
  skipped: number,
): Promise<{ sample: string; line: number }> {
  let [sample, line] = ['', 1];
  while (sample.length < SAMPLE_LENGTH) {
    const next = await blocks.next();
    if (next.done) break;
    const { rest, dropped } = dropLines(next.value, skipped + 1 - line);
    const empty = sample ? '' : /^[\r\n]*/.exec(rest)![0];
    line += dropped + countLineEnds(empty);
    sample += rest.slice(empty.length);
  }
  return { sample, line };
}

function dropLines(text: string, count: number): { rest: string; dropped: number } {
  const line = /[^\r\n]*(?:\r\n|\n|\r|$)/y;
  let dropped = 0;
  for (; dropped < count && line.lastIndex < text.length; dropped++) line.test(text);
  return { rest: text.slice(line.lastIndex), dropped };
}

/** Blank cells at the header's end are columns only if there is text below them. */
function titlesOf(header: CsvRecord, { usedWidth }: Layout): string[] {
  return header.cells.slice(0, Math.max(usedWidth, filledWidth(header)));
}

function checkHeader(file: string, { raw, line, hasStrayQuote }: CsvRecord): void {
  if (hasStrayQuote) throw lineError(file, line, STRAY_QUOTE);
  // Controls mean a binary file, except for escape: a terminal's colours do get into text.
  // eslint-disable-next-line no-control-regex -- it looks for them
  if (!/[^\t-\r\u001b -\uffff]/.test(raw)) return;
  throw lineError(file, line, `${show(raw)} is binary data, not a header. Save the file as CSV`);
}

export function checkNames(file: string, line: number, cells: readonly string[] = []): string[] {
  const names = cells.map((cell, position) => cell.trim() || `column_${position + 1}`);
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated === undefined) return names;
  throw lineError(file, line, `two columns are named ${show(repeated)}. Rename one`);
}

/** Why a record that is not blank is no row of its table. */
export function problemOf(record: CsvRecord, table: CsvTable): string | undefined {
  const { names, header, dialect, firstLine } = table;
  if (record.hasStrayQuote) return STRAY_QUOTE;
  if (names.length > 1 && record.cells[0] === header?.cells[0] && record.raw === header?.raw) {
    return 'the header is repeated. Remove it';
  }
  const { length } = record.cells;
  if (length === names.length) return undefined;
  const isShort = length < names.length;
  if (isShort ? table.ragged : filledWidth(record) <= names.length) return undefined;
  return (
    `${show(record.raw)} has ${length} cell${length === 1 ? '' : 's'}, but the header has ${names.length}. ` +
    `Fix the row, or give the delimiter (--delimiter) if it is not ${show(dialect.delimiter)}, ` +
    `or the header's line (--header-line) if it is not ${firstLine}` +
    (isShort ? '. If the missing cells are the last ones, allow short rows (--ragged)' : '')
  );
}

/** What is left of a column's name without its case, accents, spaces and punctuation. */
export function looseName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** The position of the one name that is spelt like `wanted`, exactly or else loosely, or -1. */
export function findName(names: readonly string[], wanted: string): number {
  if (names.includes(wanted)) return names.indexOf(wanted);
  const loose = looseName(wanted);
  // Names of symbols alone, such as # and %, are not alike.
  const alike = names.filter((name) => loose !== '' && looseName(name) === loose);
  return alike.length === 1 ? names.indexOf(alike[0]!) : -1;
}
