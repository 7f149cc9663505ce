// Decides into which slices a read is cut.
import type { TableRead } from '../paging/table-read.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { and } from '../wire/expression.js';
import { mostEven } from './distribution.js';
import { divide, type Part } from './division.js';
import { type CountedSelection, sampleColumn } from './sample.js';

/**
 * Every slice costs the server a scan of the table, so their number is bounded, and the cost of a
 * read grows in step with its rows. More slices mean less of the table in copies at one time.
 */
const SLICES = { usual: 16, most: 256 };
/** Tables that would have larger slices than this get more than the usual number. */
const SLICE_ROWS = 4_000_000;

/** Into how many slices to cut so many rows. Slices under half a page would only add requests. */
export function sliceCount(rows: number, pageRows: number): number {
  const wanted = Math.min(Math.max(Math.ceil(rows / SLICE_ROWS), SLICES.usual), SLICES.most);
  return Math.max(Math.min(wanted, Math.floor((2 * rows) / pageRows)), 1);
}

/** Samples the candidates in turn, until one can cut the selection into `parts` even parts. */
export async function divideSelection(
  read: TableRead<unknown>,
  selection: CountedSelection,
  parts: number,
  candidates: readonly ColumnSpec[],
  identity = candidates,
): Promise<Part> {
  const distribution = await mostEven(parts > 1 ? candidates : [], parts, (column) =>
    sampleColumn(read, selection, column, identity),
  );
  return divide(distribution, selection.rows, read.server);
}

/** A part of a selection, as a selection of its own. */
export function narrow(
  { from, where }: { from: string; where: string },
  part: Part,
): CountedSelection {
  return { from, where: and(where, part.where), rows: Math.ceil(part.rows) };
}
