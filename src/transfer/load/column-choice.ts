// Which column of the table each column of the file is, or becomes.
import type { Table } from '../../client/tables.js';
import { GPUdbError, show } from '../../errors.js';
import { findName } from '../../files/csv-table.js';
import { type ColumnType, parseColumnType } from '../../records/column-type.js';
import { COLUMN_NAME } from '../../records/declared-columns.js';
import { type ColumnSpec, columnOf, defaultOf, isGenerated } from '../../records/table-schema.js';
import { parseHeaderCell } from '../cells/header-cells.js';
import { inferableTypes } from './inference.js';
import type { Input } from '../formats/input.js';

/** What the user has said about a table that is yet to be created. */
export interface Declarations {
  readonly types: ReadonlyMap<string, ColumnType>;
  readonly primaryKey: readonly string[];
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
  if (table) {
    const found = [nameIn(label), name]
      .map((spelt) => findName(names(table.columns), spelt))
      .find((at) => at >= 0);
    if (found !== undefined) return [table.columns[found]!];
    throw mismatch(
      input,
      `table ${table.name} has no column ${show(nameIn(label))}, only ${names(table.columns).join(', ')}`,
    );
  }

  const declared = parseHeaderCell(label);
  const means = (given: string): boolean => findName([name], given) === 0;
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

/**
 * Titles such as `Unit Price` or `UNIT_PRICE` become `unit_price`. Names that a program chose keep
 * their case: keys, typed cells, and a header with a `camelCase` name in it.
 */
function newName({ columns, titled }: Input, position: number): string {
  const { label } = columns[position]!;
  const isTitle =
    titled && !parseHeaderCell(label) && !columns.some((column) => /[a-z][A-Z]/.test(column.label));
  const name = isTitle ? label.toLowerCase() : nameIn(label);
  if (COLUMN_NAME.test(name)) return name;
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/g, inAscii)
    .match(/\w+/g);
  return words?.join('_').slice(0, 200) ?? `column_${position + 1}`;
}

/** Letters that are no plain letter with a mark on it. */
const LETTERS: Record<string, string> = {
  ß: 'ss',
  đ: 'd',
  ð: 'd',
  ı: 'i',
  ł: 'l',
  ø: 'o',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
};
const inAscii = (letter: string): string => LETTERS[letter.toLowerCase()] ?? letter;

/** Throws if two of the file's columns are one, or one that is needed is missing. */
export function checkColumns(
  input: Input,
  columns: readonly ColumnSpec[],
  table: Table | undefined,
  { types, primaryKey }: Declarations,
): void {
  const present = names(columns);
  present.forEach((name, position) => {
    const first = present.indexOf(name);
    if (first === position) return;
    const labels = [first, position].map((at) => show(input.columns[at]!.label));
    throw mismatch(input, `${labels.join(' and ')} would both be the column ${name}. Rename one`);
  });
  const unknown = [...types.keys(), ...primaryKey].find((name) => findName(present, name) < 0);
  if (unknown !== undefined)
    throw mismatch(input, `there is no column ${show(unknown)}, only ${present.join(', ')}`);
  const needed = (table?.columns ?? []).filter(
    (column) =>
      !column.nullable &&
      !isGenerated(column) &&
      defaultOf(column) === undefined &&
      !present.includes(column.name),
  );
  if (needed.length > 0)
    throw mismatch(input, `table ${table!.name} also needs ${names(needed).join(', ')}`);
}

function mismatch(input: Input, problem: string): GPUdbError {
  return new GPUdbError('SCHEMA_MISMATCH', `${input.name}: ${problem}.`);
}
