import type { FileFormat } from './formats.js';

/** Text, or null for no value. A JSON string is wrapped, since it is known to be no number. */
export type Cell = string | null | { readonly text: string };

export interface InputRow {
  /** From 1. In Parquet, the row's number. */
  readonly line: number;
  /** As it stands in the file. */
  readonly raw: string;
  readonly cells: readonly (Cell | undefined)[];
  /** Set if this is no row of the table at all. */
  readonly problem?: string | undefined;
}

export interface InputColumn {
  /** A name, or a `name|type|property` cell. */
  readonly label: string;
  /** The types to try in turn, where the format says more than the values do. */
  readonly types?: readonly string[];
}

/** A file of rows that can be read twice. */
export interface Input {
  /** What messages call it. */
  readonly name: string;
  readonly format: FileFormat;
  readonly delimiter?: string;
  /** In JSON Lines, a column is added when its key first appears. */
  readonly columns: readonly InputColumn[];
  /** What the user should know about how the file was read. */
  readonly notes: ReadonlySet<string>;
  rows(): AsyncIterable<readonly InputRow[]>;
}

export const GUESSED_ENCODING =
  'Lines that are not UTF-8 were read as Windows-1252. --encoding names another code page.';

export function textOf(cell: NonNullable<Cell>): string {
  return typeof cell === 'string' ? cell : cell.text;
}
