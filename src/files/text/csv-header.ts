// Tells a CSV file's header from the titles above it and the data below it.
import { type GPUdbError, show } from '../../errors.js';
import { startsWithIsoTime } from '../../records/iso-time.js';
import { lineError } from '../../util/file-errors.js';
import { filledWidth, isBlank, type TextRow } from './csv-records.js';

/** A number or a date, but not a year, which often heads a column. */
const VALUE = /^(?!(19|20)\d\d$)[-+]?\d[\d.,:/ -]*$/;

/** Any of these could be a title, so it counts as data only above another of its kind. */
const DATA_KINDS = [
  /^[^\s@]+@[^\s@.]+\.[^\s@]+$/, // ada@example.com
  /^([a-z]+:\/\/|www\.)\S+$/i, // https://example.com
  /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12,}$/i, // a UUID or a hash
  /^([\da-f]{0,4}:){2,7}[\da-f]{1,4}$/i, // an IPv6 or MAC address
  { test: startsWithIsoTime }, // 2024-01-31T12:00Z
  /^(\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?,)[ -]\d{2,4}$/i, // 31 Jan 2024
  /^-?\p{Sc} ?-?\d[\d.,]*$|^-?\d[\d.,]* ?\p{Sc}$/u, // $4.50
  /^[-+]?\d[\d.,]* ?%$/, // 12.5%
  /^[-+]?(\.\d+|\d[\d.]*e[-+]?\d+)$/i, // .5 or 1e-3
  /^(\+\d+ ?)?\(\d+\)[\d -]+$/, // (555) 010-0100
  /^[A-Z]{1,5}-\d{3,}$/, // INV-0042
  /^(multi)?(point|linestring|polygon) ?\([( ]*[-\d]/i,
  /^(true|false)$/i,
];
/** Titles such as ISO639 have this shape too, so it counts only above the same letters. */
const CODE = /^([A-Z]{1,5}_?)\d{3,}$/;
const LONGEST_VALUE = 2000;

const COMMON_TITLE =
  /^(title|type|city|country|e-?mail|code|status|address|description)$|^(\w+[ _])?(id|name|date)$/i;
/** Words that head a column, and hardly ever a whole table. */
const KEY_TITLE = /^(id|name|nom|nome|nombre|naam|имя|姓名|名前|이름)$/i;
const LOWER_CASE_NAME = /^\p{Ll}[\p{L}\d_]*$/u;

const lineAfter = ({ line, lineCount = 1 }: TextRow): number => line + lineCount;
const hasValue = ({ cells }: TextRow): boolean => cells.some((cell) => VALUE.test(cell.trim()));
const hasCommonTitle = ({ cells }: TextRow): boolean =>
  cells.some((cell) => COMMON_TITLE.test(cell.trim()));

/**
 * The header's position among a file's first records, of which most have `width` cells. Throws
 * where a guess could lose a row.
 */
export function findHeader(name: string, records: readonly TextRow[], width: number): number {
  let position = positionByWidth(records, width);
  if (!records[position]) return position;
  if (isSparseHeader(name, records, position - 1)) position--;
  refuseData(name, records[position]!, records.slice(position + 1));
  refuseRival(name, records, position);
  return position;
}

/** A title is one cell, or is narrower than the table and set off from it by an empty row. */
function positionByWidth(records: readonly TextRow[], width: number): number {
  const firstFilled = Math.max(
    0,
    records.findIndex((record) => !isBlank(record)),
  );
  if (width === 1) return firstFilled;
  const widest = Math.max(
    ...records.filter(({ cells }) => cells.length === width).map(filledWidth),
  );
  const firstFull = records.findIndex((record) => filledWidth(record) >= widest);
  const lastGap = records.slice(0, firstFull).findLastIndex((_, at) => endsPart(records, at));
  const position = records.findIndex(
    (record, index) => filledWidth(record) > 1 && (index > lastGap || record.cells.length > width),
  );
  const first = records[firstFilled]!;
  // A first row as wide as the table is its header, unless a spreadsheet has padded a title.
  const isHeader = first.cells.length === width && filledWidth(first) * 2 > width;
  return position < 0 || isHeader ? firstFilled : position;
}

/** Whether this record is blank, or an empty line follows it. */
function endsPart(records: readonly TextRow[], position: number): boolean {
  const [record, next] = [records[position]!, records[position + 1]];
  return isBlank(record) || (next !== undefined && next.line > lineAfter(record));
}

/** A row such as `name,,` is a padded title, or else a header that names only its first column. */
function isSparseHeader(name: string, records: readonly TextRow[], position: number): boolean {
  const [row, next] = [records[position], records[position + 1]!];
  if (row?.cells.length !== next.cells.length || endsPart(records, position)) return false;
  if (filledWidth(row) > 1 || /^sep=/i.test(row.raw) || hasCommonTitle(next)) return false;
  const word = row.cells[0]!.trim();
  const isLowerCase = LOWER_CASE_NAME.test(word);
  const isName = KEY_TITLE.test(word) || (isLowerCase && COMMON_TITLE.test(word));
  const below = records.slice(position + 2);
  if (dataIn(next, below) !== undefined) {
    if (isName) return true;
    throw rivalError(name, row, next);
  }
  // Text above numbers or dates is a header.
  if (below.some(hasValue)) return false;
  const looksLikeNames = next.cells.every((cell) => LOWER_CASE_NAME.test(cell));
  if (isName && !looksLikeNames) return true;
  const isRepeated = next.cells.some((cell, at) => cell !== '' && recurs(cell, at, below));
  // A title in lower case seldom stands above a header with capitals.
  const isDoubtful = isName || COMMON_TITLE.test(word) || (isLowerCase && !looksLikeNames);
  if (isDoubtful || isRepeated) throw rivalError(name, row, next);
  return false;
}

/** The first cell of a row that looks like data. */
function dataIn({ cells }: TextRow, below: readonly TextRow[]): string | undefined {
  const value = cells.find((cell) => VALUE.test(cell.trim()));
  if (value !== undefined) return value;
  // A matrix has an empty corner, and its titles again down the side.
  const isMatrix = cells[0] === '' && Boolean(cells[1]) && recurs(cells[1]!, 0, below);
  const hasTitle = cells.some((cell, at) => COMMON_TITLE.test(cell) && !recurs(cell, at, below));
  if (isMatrix || hasTitle) return undefined;
  return cells.find((cell, at) => {
    const kind = kindOf(cell);
    return kind !== undefined && below.some((row) => kindOf(row.cells[at]) === kind);
  });
}

/** The pattern of data that a cell fits, or the letters of its code. */
function kindOf(cell = ''): object | string | undefined {
  const text = cell.trim().slice(0, LONGEST_VALUE);
  return DATA_KINDS.find((kind) => kind.test(text)) ?? CODE.exec(text)?.[1];
}

function recurs(cell: string, column: number, below: readonly TextRow[]): boolean {
  return below.some(({ cells }) => cells[column] === cell);
}

/** Taking a row of data for the header would lose it. */
function refuseData(name: string, header: TextRow, below: readonly TextRow[]): void {
  const value = dataIn(header, below);
  if (value === undefined) return;
  throw lineError(
    name,
    header.line,
    `this should be the header, but ${show(value)} looks like data. Give the header's line ` +
      `(--header-line ${header.line}), or the column names if the file has none (--names a,b,c)`,
    'AMBIGUOUS_FILE',
  );
}

/** Asks where another line is as likely to be the header. */
function refuseRival(name: string, records: readonly TextRow[], position: number): void {
  const [above, chosen] = [records[position - 1], records[position]!];
  // One word above text with delimiters in it may head a single column.
  const isWordAbove =
    above?.cells.length === 1 && /^\w+$/.test(above.raw) && !endsPart(records, position - 1);
  if (isWordAbove && !records.some(hasValue)) {
    throw rivalError(name, chosen, above, ' --delimiter tab');
  }
  if (isGroupRow(chosen, records.slice(position + 1))) {
    throw rivalError(name, chosen, records[position + 1]!);
  }
  // A title with a delimiter in it can be as wide as the table.
  const [below, data] = records.slice(position + 1).filter((record) => !isBlank(record));
  if (below?.line !== lineAfter(chosen) + 1 || data?.line !== lineAfter(below)) return;
  if (!hasValue(below) && hasValue(data)) throw rivalError(name, chosen, below);
}

/** Merged cells that group the columns leave gaps, above a full row of titles and then values. */
function isGroupRow(row: TextRow, [titles, data]: readonly TextRow[]): boolean {
  if (!titles || !data || hasValue(titles) || !hasValue(data)) return false;
  if (hasCommonTitle(row) && !hasCommonTitle(titles)) return false;
  const firstGroup = row.cells.findIndex((cell) => cell.trim() !== '');
  const filled = titles.cells.slice(0, filledWidth(titles)).map((cell) => cell.trim());
  const isFull = !filled.includes('') && new Set(filled).size === filled.length;
  return isFull && filled.some((_, at) => at > firstGroup && row.cells[at]?.trim() === '');
}

function rivalError(name: string, one: TextRow, other: TextRow, moreFlags = ''): GPUdbError {
  const problem =
    `the header may be ${show(one.raw)} (--header-line ${one.line}) or ${show(other.raw)} ` +
    `(--header-line ${other.line}${moreFlags}). Choose one with its flags`;
  return lineError(name, one.line, problem, 'AMBIGUOUS_FILE');
}
