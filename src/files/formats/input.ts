import { BATCH_BYTES } from '../../dataset/batch-meter.js';
import { type ErrorCode, GPUdbError } from '../../errors.js';
import { escapeControls } from '../../util/control-characters.js';

/** Text, or null for no value. A JSON string is wrapped, since it is known to be no number. */
export type Cell = string | null | { readonly text: string };

export interface InputRow {
  /** From 1, or the row's number where there are no lines. Show it through `placeOf`. */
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

/** What the rest of a load must know of a format. Each is false unless it is set. */
export interface Traits {
  /** Cells are text in anyone's spelling, and a missing string looks like an empty one. */
  readonly plainText?: boolean;
  /** People wrote the labels, such as `Unit Price`, so names are made from them. */
  readonly titled?: boolean;
  /** A cell may be a JSON array or object. */
  readonly nested?: boolean;
}

export interface Place {
  readonly name: string;
  readonly line: number;
}

/** A file of rows that can be read twice. */
export interface Input extends Traits, Partial<Disposable> {
  /** What messages call it. */
  readonly name: string;
  readonly delimiter?: string;
  /** In JSON Lines, a column is added when its key first appears. */
  readonly columns: readonly InputColumn[];
  /** What the user should know about how the file was read. */
  readonly notes: ReadonlySet<string>;
  rows(): AsyncIterable<readonly InputRow[]>;
  /** Where several files are read as one, the file and line that a row's `line` stands for. */
  locate?(line: number): Place;
  /** Where several files are read as one, the first that has a column. */
  originOf?(position: number): string;
}

const CELL_BYTES = 8;

export const GUESSED_ENCODING =
  'Lines that are not UTF-8 were read as Windows-1252. --encoding names another code page.';

/** A row of a binary file. Its text is a JSON array, which is built only for a bad row. */
export class BinaryRow implements InputRow {
  constructor(
    readonly line: number,
    readonly cells: readonly (string | null)[],
  ) {}

  get raw(): string {
    return JSON.stringify(this.cells);
  }

  /** About the length of `raw`. */
  get length(): number {
    let length = 2;
    for (const cell of this.cells) length += (cell?.length ?? 0) + 3;
    return length;
  }
}

/**
 * Empties `rows` in batches that stay small once each row is padded to `width` cells. A few bytes
 * of a file can stand for thousands of empty cells.
 */
export function* drainForPadding<T>(rows: T[], width: number): Generator<T[]> {
  const count = Math.ceil(BATCH_BYTES / (CELL_BYTES * width));
  while (rows.length > count) yield rows.splice(0, count);
  yield rows;
}

export function textOf(cell: NonNullable<Cell>): string {
  return typeof cell === 'string' ? cell : cell.text;
}

export function locate(input: Input, line: number): Place {
  return input.locate?.(line) ?? { name: input.name, line };
}

/** Such as `people.csv, line 3`. */
export function placeOf(input: Input, line: number): string {
  const place = locate(input, line);
  return `${escapeControls(place.name)}, line ${place.line}`;
}

/** A fault at a row's `line`. */
export function errorAt(
  input: Input,
  line: number,
  problem: string,
  code: ErrorCode = 'INVALID_FILE',
): GPUdbError {
  return new GPUdbError(
    code,
    `${placeOf(input, line)}: ${escapeControls(problem).replace(/\.$/, '')}.`,
  );
}
