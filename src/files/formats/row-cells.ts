import { getField, type Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { Format } from '../cells/format-cell.js';

/** A row's values as text, with `absent` for null. */
export function cellsOf(
  row: Row,
  columns: readonly ColumnSpec[],
  formats: Format[],
  absent: string,
): string[] {
  return columns.map(({ name }, position) => {
    const value = getField(row, name);
    return value === null ? absent : formats[position]!(value as never);
  });
}
