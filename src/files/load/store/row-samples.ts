// Looks in a table for some of the rows that a load has stored there.
import { equalTo, hasLiteral, MAX_CONCAT_BYTES } from '../../../database/column-values.js';
import { throwIfAborted } from '../../../errors.js';
import { fetchRecords } from '../../../paging/record-page.js';
import { isFloating, isOrdered } from '../../../records/column-type.js';
import { getField, type Row } from '../../../records/record-object.js';
import { type ColumnSpec, isGenerated } from '../../../records/table-schema.js';
import type { Call } from '../../../table/table-cache.js';
import type { Table } from '../../../table/tables.js';
import { and, canBeNamed } from '../../../wire/expression.js';
import type { Input } from '../../formats/input.js';
import type { LoadPlan } from '../plan/load-plan.js';
import { type RowRanges, spreadOver } from './row-ranges.js';

/** Each sample costs the server a scan, unless the table has a key. */
const SAMPLES = 8;
const MAX_COMPARED_COLUMNS = 8;
const MAX_COMPARED_LENGTH = 1000;

export interface LoadedInput {
  readonly call: Call;
  readonly table: Table;
  readonly input: Input;
  readonly plan: LoadPlan;
}

/** Tells how many of the input's rows in `ranges` it looked for, and how many of them are there. */
export async function findSamples(
  loaded: LoadedInput,
  ranges: RowRanges,
): Promise<{ sought: number; found: number }> {
  const { call, table } = loaded;
  const filters = await sampleFilters(loaded, spreadOver(ranges, SAMPLES));
  let found = 0;
  for (const where of filters) {
    const page = await fetchRecords(
      call.client,
      { from: table.name, where, limit: 1 },
      call.signal,
    );
    if (page.total > 0) found++;
  }
  return { sought: filters.length, found };
}

async function sampleFilters(
  { call, table, input, plan }: LoadedInput,
  indices: readonly number[],
): Promise<string[]> {
  const filters: string[] = [];
  let start = 0;
  for await (const rows of input.rows()) {
    throwIfAborted(call.signal);
    for (const index of indices) {
      const row = rows[index - start];
      const values = row && plan.convert(row);
      if (typeof values === 'object') filters.push(filterFor(table.columns, values));
    }
    if ((start += rows.length) > indices.at(-1)!) break;
  }
  return filters.filter(Boolean);
}

/** It is empty if the row has no value that the server surely keeps as it was sent. */
function filterFor(columns: readonly ColumnSpec[], row: Row): string {
  const usable = columns.filter((column) => isComparable(column, getField(row, column.field)));
  // A server may round a constant in its own way, so fractions are the last resort.
  const exact = usable.filter(({ type }) => !isFloating(type));
  const compared = (exact.length > 0 ? exact : usable)
    .sort((a, b) => Number(isKey(b)) - Number(isKey(a)))
    .slice(0, MAX_COMPARED_COLUMNS);
  return and(...compared.map((column) => equalTo(column, getField(row, column.field))));
}

function isKey({ properties }: ColumnSpec): boolean {
  return properties.includes('primary_key');
}

function isComparable(column: ColumnSpec, value: unknown): boolean {
  if (!canBeNamed(column) || !isOrdered(column.type) || isGenerated(column)) return false;
  if (column.properties.includes('store_only') || value === undefined) return false;
  if (typeof value === 'string' && !isComparableText(value)) return false;
  return hasLiteral(column, value);
}

function isComparableText(text: string): boolean {
  // A filter may have to spell a backslash with CONCAT.
  if (text.includes('\\')) return Buffer.byteLength(text) <= MAX_CONCAT_BYTES;
  return text !== '' && text.length <= MAX_COMPARED_LENGTH;
}
