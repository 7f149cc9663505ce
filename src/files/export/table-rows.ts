// Reads only the rows and columns that an export asks for.
import { Connection } from '../../database/connection.js';
import { connect } from '../../database/database.js';
import { readOrdered } from '../../database/ordered-read.js';
import { inBatches } from '../../dataset/batching.js';
import { GPUdbError } from '../../errors.js';
import { type ColumnBatch, columnPager } from '../../paging/column-pager.js';
import { GPUdbReader } from '../../reader/gpudb-reader.js';
import { type Row, setField } from '../../records/record-object.js';
import { type ColumnSpec, findColumn } from '../../records/table-schema.js';
import type { Table } from '../../table/tables.js';
import { settable } from '../cells/header-cells.js';
import type { Target } from '../target.js';
import { findName } from '../text/csv-table.js';
import type { ExportOptions } from './export-options.js';

type Selection = Pick<ExportOptions, 'where' | 'columns' | 'limit' | 'snapshot'>;

/** Up to here, a copy of the rows costs the server less than the scan that plans a whole read. */
const MAX_COPIED_ROWS = 1_000_000;
const BATCH_ROWS = 1000;

/** The columns to write. A part of a key is no key, so the file does not declare it as one. */
export function chosenColumns(table: Table, names: Selection['columns']): ColumnSpec[] {
  const all = table.columns.map(settable);
  if (!names) return all;
  const known = all.map(({ name }) => name);
  const chosen = names.map(
    (name) => all[findName(known, name)] ?? findColumn(all, name, table.name),
  );
  if (chosen.length === 0 || new Set(chosen).size < chosen.length)
    throw new GPUdbError('INVALID_ARGUMENT', '--columns must name one or more columns, each once.');
  const left = all
    .filter((column) => !chosen.includes(column))
    .flatMap(({ properties }) => properties);
  const broken = (property: string): boolean =>
    property.endsWith('_key') && left.includes(property);
  return chosen.map((column) => ({
    ...column,
    properties: column.properties.filter((property) => !broken(property)),
  }));
}

export function countRows(target: Target, where: string | undefined): Promise<number> {
  return new GPUdbReader(target.settings, target.options).readRows(target.name, where).count();
}

export async function* readRows(
  target: Target,
  columns: readonly ColumnSpec[],
  options: Selection,
): AsyncGenerator<readonly Row[]> {
  const { where, snapshot, limit = Infinity } = options;
  const names = columns.map(({ name }) => name);
  if (limit <= MAX_COPIED_ROWS && options.columns) {
    yield* asRows(firstColumns(target, names, limit, options), columns);
    return;
  }
  if (limit <= MAX_COPIED_ROWS) {
    await using db = connect(target.settings, target.options);
    const filter = where?.trim() ? { where } : {};
    yield* db
      .table(target.name)
      .read({ ...filter, limit, snapshot })
      .batches();
    return;
  }

  const reader = new GPUdbReader(target.settings, target.options);
  // One partition has the server copy the least at a time, and formatting is the slow part anyway.
  const reading = { partitions: 1, snapshot };
  const batches = options.columns
    ? asRows(reader.readColumns(target.name, names, where, reading), columns)
    : reader.readRows(target.name, where, reading).batches();
  let left = limit;
  for await (const batch of batches) {
    yield batch.length > left ? batch.slice(0, left) : batch;
    if ((left -= batch.length) <= 0) return;
  }
}

async function* firstColumns(
  target: Target,
  names: readonly string[],
  limit: number,
  { where = '', snapshot = false }: Selection,
): AsyncGenerator<ColumnBatch> {
  const connection = new Connection(target.settings, target.options);
  try {
    const { client, signal = new AbortController().signal } = connection.begin({});
    const pages = readOrdered<ColumnBatch>(
      { connection, name: target.name, recordClass: undefined },
      { client, signal },
      { filterOf: () => where.trim(), orderBy: [], limit, snapshot },
      ({ table }) => columnPager(client, table, names),
    );
    for await (const batches of pages) yield* batches;
  } finally {
    await connection.close();
  }
}

async function* asRows(
  pages: AsyncIterable<ColumnBatch>,
  columns: readonly ColumnSpec[],
): AsyncGenerator<Row[]> {
  for await (const page of pages) {
    for (let start = 0; start < page.length; start += BATCH_ROWS) {
      const rows = Array.from(
        { length: Math.min(BATCH_ROWS, page.length - start) },
        (): Row => ({}),
      );
      for (const { name, type } of columns) {
        const [values, nulls] = [page.columns[name]!, page.nulls[name]];
        rows.forEach((row, at) =>
          setField(row, name, nulls?.[start + at] ? null : rowValue(values[start + at], type.kind)),
        );
      }
      // The rows of a batch become one string, so wide ones go a few at a time.
      for await (const batch of inBatches(rows, 'A page')) if (batch.length > 0) yield batch;
    }
  }
}

/** A typed array holds these two as numbers. */
function rowValue(value: unknown, kind: string): unknown {
  if (kind === 'boolean') return value === 1;
  return kind === 'timestamp' ? new Date(value as number) : value;
}
