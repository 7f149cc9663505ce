import { show } from '../errors.js';
import { type FileSlice, prepend } from './bytes.js';
import { detectLayout, filledWidth, type Layout, type LayoutOptions } from './csv-layout.js';
import { type CsvRecord, parseRecords, STRAY_QUOTE, swallowsRows } from './csv-records.js';
import { lineError } from './file-errors.js';
import { readText, type TextOptions } from './text.js';

const SAMPLE_LENGTH = 64 * 1024;

/** An open CSV file whose header has been read. */
export interface CsvTable extends Layout, AsyncDisposable {
  /** The header's cells, trimmed. One without text is named by its position, as `column_3`. */
  readonly names: readonly string[];
  /** Undefined if the options gave the names, or the file is empty. */
  readonly header: CsvRecord | undefined;
  /** The records below the header, blank and bad ones included. */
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
    const sample = await takeSample(blocks, skipped);
    const layout = await detectLayout(name, sample, options);
    const text = dropLines(sample, layout.firstLine - 1 - skipped).rest;
    const batches = parseRecords(prepend(text, blocks), { name, ...layout });
    const table = { ...layout, [Symbol.asyncDispose]: close };
    if (typeof options.header === 'object') {
      const names = checkNames(name, 1, options.header);
      return { ...table, names, header: undefined, records: batches };
    }

    let first = await batches.next();
    while (!first.done && first.value.length === 0) first = await batches.next();
    const [header, ...rest] = first.done ? [] : first.value;
    const names = checkNames(name, layout.firstLine, header?.cells.slice(0, filledWidth(header)));
    return { ...table, names, header, records: prepend(rest, batches) };
  } catch (error) {
    await close();
    throw error;
  }
}

async function takeSample(blocks: AsyncGenerator<string>, skipped: number): Promise<string> {
  let sample = '';
  for (let left = skipped; sample.length < SAMPLE_LENGTH;) {
    const next = await blocks.next();
    if (next.done) break;
    const { rest, dropped } = dropLines(next.value, left);
    left -= dropped;
    sample += rest;
  }
  return sample;
}

function dropLines(text: string, count: number): { rest: string; dropped: number } {
  const line = /[^\r\n]*(?:\r\n|\n|\r|$)/y;
  let dropped = 0;
  for (; dropped < count && line.lastIndex < text.length; dropped++) line.test(text);
  return { rest: text.slice(line.lastIndex), dropped };
}

function checkNames(file: string, line: number, cells: readonly string[] = []): string[] {
  const names = cells.map((cell, position) => cell.trim() || `column_${position + 1}`);
  const repeated = names.find((name, position) => names.indexOf(name) !== position);
  if (repeated === undefined) return names;
  throw lineError(file, line, `two columns are named ${show(repeated)}. Rename one`);
}

/** Why a record that is not blank is no row of its table. */
export function problemOf(record: CsvRecord, table: CsvTable): string | undefined {
  const { names, header, dialect, firstLine } = table;
  if (swallowsRows(record)) return STRAY_QUOTE;
  if (names.length > 1 && record.raw === header?.raw) return 'the header is repeated. Remove it';
  const { length } = record.cells;
  if (length === names.length) return undefined;
  if (length > names.length && filledWidth(record) <= names.length) return undefined;
  return (
    `${show(record.raw)} has ${length} cell${length === 1 ? '' : 's'}, but the header has ${names.length}. ` +
    `Fix the row, or give the delimiter (--delimiter) if it is not ${show(dialect.delimiter)}, ` +
    `or the header's line (--header-line) if it is not ${firstLine}`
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
  const alike = names.filter((name) => looseName(name) === looseName(wanted));
  return alike.length === 1 ? names.indexOf(alike[0]!) : -1;
}
