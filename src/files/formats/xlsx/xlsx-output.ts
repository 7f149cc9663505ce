// Writes a workbook of one sheet. Strings stand in their cells, so nothing is held back.
import { Readable } from 'node:stream';
import type { Rows } from '../../../dataset/batching.js';
import { GPUdbError } from '../../../errors.js';
import { factsOf } from '../../../records/column-kinds.js';
import type { ColumnType } from '../../../records/column-type.js';
import { getField, type Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { formatterOf } from '../../cells/format-cell.js';
import { headerCellOf } from '../../cells/header-cells.js';
import { columnLetters, MAX_COLUMNS, MAX_ROWS } from './cell-address.js';
import { escapeText } from './cell-text.js';
import {
  NAMESPACE,
  packageParts,
  SHEET_PATH,
  type Style,
  styleNumber,
  XML_DECLARATION,
} from './package-parts.js';
import { DAY_MS, serialOfTime } from './serial-dates.js';

const MAX_CELL_LENGTH = 32_767;
/** Excel shows and keeps no more of a number. */
const MAX_DIGITS = 15;
const OTHER_FORMATS = 'export to CSV or Parquet';
/** In characters. A date that is wider than its column shows as ####. */
const WIDTHS: Partial<Record<Style, number>> = { whole: 21, datetime: 24, utc: 28 };
const DEFAULT_WIDTH = 14;

/** How the values of one type become cells. */
interface CellKind {
  readonly style: Style;
  /** The cell's number, or undefined where only text would hold the value. */
  numberOf?(text: string): string | number | undefined;
  /** The style of such text, by which `load` knows it for a number. Default: `style`. */
  readonly textStyle?: Style;
}

export async function* toXlsx(
  batches: Rows<readonly Row[]>,
  columns: readonly ColumnSpec[],
  typed: boolean,
): AsyncGenerator<Buffer> {
  if (columns.length > MAX_COLUMNS)
    throw tooLarge(`A sheet holds ${MAX_COLUMNS} columns. Choose some with --columns`);
  const { ZipFile } = await import('yazl');
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const titles = columns.map((column) => (typed ? headerCellOf(column) : column.name));
  const sheet = Readable.from(sheetXml(batches, columns, titles), { objectMode: false });
  // yazl does not pass on the failure of a stream that it reads.
  for (const source of [sheet, zip]) source.on('error', (error: Error) => output.destroy(error));
  for (const [path, xml] of Object.entries(packageParts()))
    zip.addBuffer(Buffer.from(XML_DECLARATION + xml), path);
  zip.addReadStream(sheet, SHEET_PATH);
  zip.end();
  try {
    yield* output as AsyncIterable<Buffer>;
  } finally {
    sheet.destroy();
  }
}

async function* sheetXml(
  batches: Rows<readonly Row[]>,
  columns: readonly ColumnSpec[],
  titles: readonly string[],
): AsyncGenerator<string> {
  yield sheetStart(columns, titles);
  const writers = columns.map(cellWriterOf);
  let line = 1;
  for await (const batch of batches) {
    if (line + batch.length > MAX_ROWS)
      throw tooLarge(
        `A sheet holds ${MAX_ROWS - 1} rows below its header, and there are more. Choose some with --where or --limit`,
      );
    let xml = '';
    for (const row of batch) {
      let cells = '';
      line++;
      for (const write of writers) cells += write(row, line);
      // A row of nulls would be skipped as an empty one.
      xml += `<row r="${line}">${cells || `<c r="A${line}" t="str"><v></v></c>`}</row>`;
    }
    yield xml;
  }
  yield '</sheetData></worksheet>';
}

function sheetStart(columns: readonly ColumnSpec[], titles: readonly string[]): string {
  const layouts = columns.map(({ name, type }, at) => {
    const { style } = cellKindOf(type);
    const width = Math.max(WIDTHS[style] ?? DEFAULT_WIDTH, name.length + 2);
    return `<col min="${at + 1}" max="${at + 1}" width="${width}" style="${styleNumber(style)}" customWidth="1"/>`;
  });
  const header = titles.map((title, at) =>
    textCell(`${columnLetters(at)}1`, styleNumber('title'), title),
  );
  return (
    `${XML_DECLARATION}<worksheet xmlns="${NAMESPACE}">` +
    '<sheetViews><sheetView workbookViewId="0">' +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>' +
    `</sheetView></sheetViews><cols>${layouts.join('')}</cols>` +
    `<sheetData><row r="1">${header.join('')}</row>`
  );
}

function cellWriterOf({ name, type }: ColumnSpec, at: number): (row: Row, line: number) => string {
  const kind = cellKindOf(type);
  const format = formatterOf(type);
  const letters = columnLetters(at);
  const [style, textStyle] = [styleNumber(kind.style), styleNumber(kind.textStyle ?? kind.style)];
  return (row, line) => {
    const value = getField(row, name);
    if (value === null) return '';
    const address = letters + line;
    if (type.kind === 'boolean') return `<c r="${address}" t="b"><v>${value ? 1 : 0}</v></c>`;
    const text = format(value as never);
    const number = kind.numberOf?.(text);
    if (number !== undefined) return `<c r="${address}" s="${style}"><v>${number}</v></c>`;
    if (text.length <= MAX_CELL_LENGTH) return textCell(address, textStyle, text);
    throw tooLarge(
      `Column ${name} has a value of ${text.length} characters in row ${line - 1}, and a cell holds ${MAX_CELL_LENGTH}. Leave it out with --columns`,
    );
  };
}

function cellKindOf(type: ColumnType): CellKind {
  const exact = (text: string): string | undefined =>
    text.replace(/\.0+$|(\.\d*[1-9])0+$/, '$1').replace(/^[-0.]+|\./g, '').length <= MAX_DIGITS
      ? text
      : undefined;
  const moment = (style: Style, iso: (text: string) => string): CellKind => ({
    style,
    numberOf: (text) => serialOfTime(Date.parse(iso(text))),
  });
  if (type.kind === 'date') return moment('date', String);
  if (type.kind === 'timestamp') return moment('utc', String);
  if (type.kind === 'datetime') return moment('datetime', (text) => `${text.replace(' ', 'T')}Z`);
  if (type.kind === 'time')
    return { style: 'time', numberOf: (text) => Date.parse(`1970-01-01T${text}Z`) / DAY_MS };
  const { family } = factsOf(type);
  if (family === 'boolean' || type.kind === 'wkt') return { style: 'general' };
  if (family === 'integer') return { style: 'whole', numberOf: exact };
  if (family !== 'decimal' && family !== 'floating') return { style: 'text' };
  const finite = (text: string): string | undefined => (/\d/.test(text) ? text : undefined);
  return { style: 'general', textStyle: 'whole', numberOf: family === 'decimal' ? exact : finite };
}

function textCell(address: string, style: number, text: string): string {
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escapeText(text)}</t></is></c>`;
}

function tooLarge(advice: string): GPUdbError {
  return new GPUdbError('LIMIT_EXCEEDED', `${advice}, or ${OTHER_FORMATS}.`);
}
