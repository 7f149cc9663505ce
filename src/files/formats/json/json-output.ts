import type { Rows } from '../../../dataset/batching.js';
import { getField, type Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { jsonFormatterOf } from '../../cells/format-cell.js';
import { headerCellOf } from '../../cells/header-cells.js';

type Batches = Rows<readonly Row[]>;

interface JsonOptions {
  /** Whether each key says its column's type. */
  readonly typed: boolean;
}

export async function* toJsonLines(
  batches: Batches,
  columns: readonly ColumnSpec[],
  { typed }: JsonOptions,
): AsyncGenerator<string> {
  const objectOf = objectWriter(columns, typed);
  for await (const batch of batches) yield batch.map((row) => `${objectOf(row)}\n`).join('');
}

export function toJsonArray(
  batches: Batches,
  columns: readonly ColumnSpec[],
  { typed }: JsonOptions,
): AsyncGenerator<string> {
  return listed(batches, objectWriter(columns, typed), '[', ']');
}

export function keyOf(column: ColumnSpec, typed: boolean): string {
  return typed ? headerCellOf(column) : column.name;
}

/** Gives these columns of a row as a JSON object. */
export function objectWriter(columns: readonly ColumnSpec[], typed: boolean): (row: Row) => string {
  const members = columns.map((column, position) => ({
    name: column.name,
    prefix: `${position > 0 ? ',' : ''}${JSON.stringify(keyOf(column, typed))}:`,
    format: jsonFormatterOf(column.type),
  }));
  return (row) => {
    let text = '{';
    for (const { name, prefix, format } of members) {
      const value = getField(row, name);
      text += prefix + (value === null ? 'null' : format(value as never));
    }
    return `${text}}`;
  };
}

/** An item on each line. `opening` waits for the first rows, so that a refused filter prints nothing. */
export async function* listed(
  batches: Batches,
  itemOf: (row: Row) => string,
  opening: string,
  closing: string,
): AsyncGenerator<string> {
  let isEmpty = true;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield `${isEmpty ? opening : ','}\n${batch.map(itemOf).join(',\n')}`;
    isEmpty = false;
  }
  yield `${isEmpty ? opening : '\n'}${closing}\n`;
}
