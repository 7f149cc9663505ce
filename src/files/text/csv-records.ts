import { lineError } from '../../util/file-errors.js';
import { type CsvRecord, CsvTokenizer, type Dialect } from './csv-tokenizer.js';
import { MAX_ROW_BYTES } from './text.js';

const BATCH_RECORDS = 4096;

/** A row of cells, from a CSV file or a sheet. */
export interface TextRow {
  readonly line: number;
  /** How many lines it takes. Default: 1. */
  readonly lineCount?: number;
  readonly cells: readonly string[];
  readonly raw: string;
}

export const STRAY_QUOTE =
  'a quote opens in this row, and does not close at the end of a cell. Close it, and double the ' +
  'quotes inside. If quotes are plain text in this file, turn quoting off (--no-quotes)';

/** Parses blocks of whole lines into batches of records, none of them empty. */
export async function* parseRecords(
  blocks: AsyncIterable<string>,
  { name, dialect, firstLine }: { name: string; dialect: Dialect; firstLine: number },
): AsyncGenerator<CsvRecord[]> {
  const tokenizer = new CsvTokenizer(name, dialect, firstLine);
  function* batches(): Generator<CsvRecord[]> {
    for (let batch; (batch = tokenizer.take(BATCH_RECORDS)).length > 0;) yield batch;
  }

  let awaitedLength = 0;
  for await (const block of blocks) {
    tokenizer.append(block);
    if (tokenizer.unreadLength <= awaitedLength) continue;
    yield* batches();
    if (tokenizer.unreadLength > MAX_ROW_BYTES) {
      throw lineError(name, tokenizer.line, `a row cannot be over 64 MiB, but ${STRAY_QUOTE}`);
    }
    // An open quote is read again from its start. Waiting for twice the text keeps that linear.
    awaitedLength = Math.min(2 * tokenizer.unreadLength, MAX_ROW_BYTES);
  }
  yield* batches();
  if (tokenizer.unreadLength > 0) throw lineError(name, tokenizer.line, STRAY_QUOTE);
}

export function quoteCell(cell: string): string {
  return `"${cell.replaceAll('"', '""')}"`;
}

/** How many cells are left without the blank ones at the end. */
export function filledWidth({ cells }: TextRow): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1]!.trim() === '') width--;
  return width;
}

export function isBlank(record: TextRow): boolean {
  return filledWidth(record) === 0;
}
