// Which column of the table each column of the file is, or becomes.
import { GPUdbError, show } from '../../../errors.js';
import { type ColumnType, parseColumnType } from '../../../records/column-type.js';
import {
  type ColumnSpec,
  columnOf,
  defaultOf,
  isGenerated,
} from '../../../records/table-schema.js';
import type { Table } from '../../../table/tables.js';
import { escapeControls } from '../../../util/control-characters.js';
import { parseHeaderCell } from '../../cells/header-cells.js';
import type { Input } from '../../formats/input.js';
import { findName } from '../../text/csv-table.js';
import { columnNameOf, plainNameOf } from './column-names.js';
import { inferableTypes } from './inference.js';

/** What the user has said about a table that is yet to be created. */
export interface Declarations {
  readonly types: ReadonlyMap<string, ColumnType>;
  readonly primaryKey: readonly string[];
  /** A merge may leave out any column but the key. */
  readonly isMerge: boolean;
}

const nameIn = (label: string): string => parseHeaderCell(label)?.name ?? label;
const names = (columns: readonly ColumnSpec[]): string[] => columns.map(({ name }) => name);

/** The one column that the file's is, or else that column with each type that it may get. */
export function candidatesFor(
  input: Input,
  position: number,
  table: Table | undefined,
  { types, primaryKey }: Declarations,
): ColumnSpec[] {
  const { label, types: suggested } = input.columns[position]!;
  const name = newName(input, position);
  if (table) return [existingColumn(input, position, table)];

  const declared = parseHeaderCell(label);
  const means = (given: string): boolean => isCalled(given, name, label);
  const fixed = [...types].find(([given]) => means(given))?.[1] ?? declared?.type;
  const isKey = primaryKey.some(means);
  const properties = [
    ...new Set([...(declared?.properties ?? []), ...(isKey ? ['primary_key'] : [])]),
  ];
  const nullable = !isKey && (declared?.nullable ?? true);
  const choices = fixed
    ? [fixed]
    : [...new Set(suggested ?? inferableTypes(input))].map((type) => parseColumnType(type)!);
  return choices.map((type) => ({ ...columnOf(name, type, []), properties, nullable }));
}

/** The user may call a column by its name or by its title. */
function isCalled(given: string, name: string, label: string): boolean {
  return findName([name], given) === 0 || findName([nameIn(label)], given) === 0;
}

function existingColumn(input: Input, position: number, table: Table): ColumnSpec {
  const title = nameIn(input.columns[position]!.label);
  const present = names(table.columns);
  const find = (name: string): ColumnSpec | undefined => table.columns[findName(present, name)];
  const found = find(title) ?? find(columnNameOf(casedTitle(input, position)));
  if (found) return found;

  // A table may have been made with the other scripts left out of its names.
  const plain = find(plainNameOf(title) ?? `column_${position + 1}`);
  if (plain && isOnlyDecorated(input, title)) return plain;
  const advice = plain
    ? `. Nothing shows whether ${plain.name} is the same column. If it is, call it that in the file`
    : '';
  throw mismatch(
    input,
    `table ${table.name} has no column ${show(title)}, only ${present.join(', ')}${advice}`,
    position,
  );
}

/** Whether a title such as `μg` or `#` has no word in another script, and none to swap with. */
function isOnlyDecorated({ columns }: Input, title: string): boolean {
  if (/\p{Lo}|\p{sc=Cyrillic}|(?:(?!\p{sc=Latin})\p{L}){2}/u.test(title)) return false;
  const plain = plainNameOf(title);
  return columns.filter(({ label }) => plainNameOf(nameIn(label)) === plain).length === 1;
}

/** GPUdb knows a track table by these exact names, together with `x` and `y`. */
const TRACK_COLUMNS = ['TRACKID', 'TIMESTAMP'];

/** A symbol that only decorates a title is left out of the name, as in `R (Ω)` or a lone `#`. */
function newName(input: Input, position: number): string {
  const title = casedTitle(input, position);
  const numbered = `column_${position + 1}`;
  if (title.trim() === '') return numbered;
  const [name, plain] = [columnNameOf(title), plainNameOf(title)];
  // The usual title needs no look at the others, which is slow where there are thousands.
  if (name === plain || !isOnlyDecorated(input, nameIn(input.columns[position]!.label)))
    return name;
  return plain ?? (/\p{L}/u.test(title) ? name : numbered);
}

/**
 * Titles such as `Unit Price` or `UNIT_PRICE` become `unit_price`. Names that a program chose keep
 * their case: keys, typed cells, those of a track, and a header with a `camelCase` name in it.
 */
function casedTitle({ columns, titled }: Input, position: number): string {
  const { label } = columns[position]!;
  const isTrackName =
    TRACK_COLUMNS.includes(label) &&
    TRACK_COLUMNS.every((name) => columns.some((column) => column.label === name));
  const isTitle =
    titled &&
    !isTrackName &&
    !parseHeaderCell(label) &&
    !columns.some((column) => /[a-z][A-Z]/.test(column.label));
  return isTitle ? label.toLowerCase() : nameIn(label);
}

/** Throws if two of the file's columns are one, or one that is needed is missing. */
export function checkColumns(
  input: Input,
  columns: readonly ColumnSpec[],
  table: Table | undefined,
  { types, primaryKey, isMerge }: Declarations,
): void {
  const present = names(columns);
  present.forEach((name, position) => {
    const first = present.indexOf(name);
    if (first === position) return;
    const labels = [first, position].map((at) => show(input.columns[at]!.label));
    throw mismatch(
      input,
      `${labels.join(' and ')} would both be the column ${name}. Rename one`,
      position,
    );
  });
  const titles = input.columns.map(({ label }) => nameIn(label));
  const unknown = [...types.keys(), ...primaryKey].find(
    (given) => findName(present, given) < 0 && findName(titles, given) < 0,
  );
  if (unknown !== undefined)
    throw mismatch(input, `there is no column ${show(unknown)}, only ${present.join(', ')}`);
  const needed = (table?.columns ?? []).filter(
    (column) =>
      (!isMerge || column.properties.includes('primary_key')) &&
      !column.nullable &&
      !isGenerated(column) &&
      defaultOf(column) === undefined &&
      !present.includes(column.name),
  );
  if (needed.length > 0)
    throw mismatch(input, `table ${table!.name} also needs ${names(needed).join(', ')}`);
}

function mismatch(input: Input, problem: string, position?: number): GPUdbError {
  const file = (position === undefined ? undefined : input.originOf?.(position)) ?? input.name;
  return new GPUdbError('SCHEMA_MISMATCH', escapeControls(`${file}: ${problem}.`));
}
