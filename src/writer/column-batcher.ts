import { GPUdbError } from '../errors.js';
import { setField } from '../records/fields.js';
import type { RecordClass, Row } from '../records/record-object.js';
import { bindClassForWriting } from '../records/schema-match.js';
import { type ColumnSpec, defaultOf, isGenerated, shardKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { ColumnEncoder, valueAt } from '../wire/column-encoder.js';
import { shardFunctionOf } from '../wire/shard-key.js';
import type { Batcher, Run } from './batcher.js';
import type { ColumnRows } from './column-rows.js';
import type { RecordLayouts } from './record-layout.js';

/**
 * Encodes rows from a position on, and returns how many. With 0, it leaves the row at
 * that position to the row writer.
 */
export type AddRows = (start: number) => number;

export interface ColumnContext<T> {
  readonly table: Table;
  readonly recordClass: RecordClass | undefined;
  readonly layouts: RecordLayouts;
  readonly batcher: Batcher<T>;
}

/**
 * Makes the way from a columnar batch into a write's open batches. It takes only good rows: the row
 * writer gets the others, so that both judge and explain alike. Throws if the class does not fit.
 */
export function columnAdder<T>(
  rows: ColumnRows,
  { table, recordClass, layouts, batcher }: ColumnContext<T>,
): AddRows {
  const known = bindClassForWriting(table, recordClass);
  rows.fitTo(known);
  const [confused] = rows.takenForFields(known);
  if (confused) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The batch has a column ${confused.field}, which the record class does not write. ` +
        `A batch uses the names of the columns, and the field ${confused.field} stands for ${confused.name}.`,
    );
  }
  const sent = known.filter((column) => rows.columns.has(column.name) || !defaultOf(column));
  const leftOut = table.columns
    .map(({ name }) => name)
    .filter((name) => !sent.some((column) => column.name === name));
  const missing = sent.filter(({ name }) => !rows.columns.has(name));
  const fits =
    sent.length > 0 &&
    sent.length - missing.length === rows.columns.size &&
    missing.every((column) => column.nullable || isGenerated(column)) &&
    (leftOut.length === 0 || layouts.byName);
  if (!fits) return () => 0;

  const encoder = new ColumnEncoder(
    sent,
    sent.map(({ name }) => rows.columns.get(name) ?? { values: [] }),
  );
  const layout = leftOut.length > 0 ? layouts.without(leftOut) : undefined;
  const lacksKey = shardKeyOf(table.columns).some(({ name }) => leftOut.includes(name));
  const shardAt = lacksKey ? () => -1 : shardFinder(shardKeyOf(sent), rows);
  const run: Run<T> = {
    length: rows.length,
    shardAt,
    append: (to, start, end) => encoder.append(to, start, end),
    keep(batch, position) {
      if (layout) batch.partialLayouts[batch.count] = layout;
      batch.keep(rows as T, rows.firstIndex + position);
    },
  };
  return (start) => batcher.addRun(run, start);
}

function shardFinder(key: readonly ColumnSpec[], rows: ColumnRows): (position: number) => number {
  const shardOf = shardFunctionOf(key);
  const parts = key.map(({ name, field }) => ({
    field,
    column: rows.columns.get(name) ?? { values: [] },
  }));
  // One object holds the key of every row in turn.
  const values: Row = {};
  return (position) => {
    for (const { field, column } of parts) setField(values, field, valueAt(column, position));
    return shardOf!(values);
  };
}
