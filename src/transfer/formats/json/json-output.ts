import type { Rows } from '../../../dataset/batching.js';
import type { Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { jsonFormatterOf } from '../../cells/format-cell.js';
import { headerCellOf } from '../../cells/header-cells.js';
import { cellsOf } from '../row-cells.js';

/** With `typed`, each key says the column's type. */
export async function* toJsonLines(
  batches: Rows<readonly Row[]>,
  columns: readonly ColumnSpec[],
  { typed }: { readonly typed: boolean },
): AsyncGenerator<string> {
  const keys = columns.map((column) => JSON.stringify(typed ? headerCellOf(column) : column.name));
  const formats = columns.map(({ type }) => jsonFormatterOf(type));
  const lineOf = (row: Row): string =>
    `{${cellsOf(row, columns, formats, 'null')
      .map((cell, at) => `${keys[at]}:${cell}`)
      .join()}}\n`;
  for await (const batch of batches) yield batch.map(lineOf).join('');
}
