// Where the table stands on a sheet. Its header is found as in a CSV file.
import { lineError } from '../../../util/file-errors.js';
import type { ReadOptions } from '../format.js';
import { findHeader } from '../../text/csv-header.js';
import { checkNames } from '../../text/csv-table.js';
import { type SheetRow, textsOf } from './sheet-reader.js';

export interface SheetLayout {
  readonly names: readonly string[];
  /** The table's first column, from 0. */
  readonly left: number;
  /** Undefined if the options gave the names. */
  readonly header: SheetRow | undefined;
  /** The text of the rows above the header. */
  readonly titles: readonly string[];
}

/** `sample` is the first rows of the sheet, or starts at the header if the options give its row. */
export function layoutOf(
  name: string,
  sample: readonly SheetRow[],
  { names, headerLine }: Pick<ReadOptions, 'names' | 'headerLine'>,
): SheetLayout {
  if (names) {
    const left = leftEdge(sample);
    const fitsFromA = sample.every(({ cells }) => cells.length <= names.length);
    const checked = checkNames(name, 1, names);
    return { names: checked, left: fitsFromA ? 0 : left, header: undefined, titles: [] };
  }
  const line = headerLine ?? detectHeaderLine(name, sample);
  const position = sample.findIndex((row) => row.line === line);
  const header = sample[position];
  if (!header) throw lineError(name, line, 'this should be the header, but the row is empty');
  const left = leftEdge(sample.slice(position));
  return {
    names: checkNames(name, line, textsOf(header.cells.slice(left))),
    left,
    header,
    titles: sample.slice(0, position).map(({ cells }) => textsOf(cells).join(' ').trim()),
  };
}

function leftEdge(rows: readonly SheetRow[]): number {
  const firsts = rows.map(({ cells }) => cells.findIndex((cell) => cell !== undefined));
  return Math.max(0, Math.min(...firsts));
}

function detectHeaderLine(name: string, sample: readonly SheetRow[]): number {
  const left = leftEdge(sample);
  const width = Math.max(...sample.map(({ cells }) => cells.length)) - left;
  const records = sample.map(({ line, cells }) => {
    const texts = textsOf(cells.slice(left));
    const padded = Array.from({ length: width }, (_, at) => texts[at] ?? '');
    return { line, cells: padded, raw: texts.join() };
  });
  return records[findHeader(name, records, width)]!.line;
}
