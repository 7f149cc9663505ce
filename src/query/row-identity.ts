// A second reading of a page may have other values. This tells updated rows from rows that moved.
import { hashOf } from '../paging/page-overlap.js';
import { getField } from '../records/record-object.js';
import { primaryKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { LongKeySet } from '../util/long-keys.js';
import type { DecodedResult } from '../wire/result-decoder.js';
import { isGrouped, sortTermsOf } from './sql-text.js';

interface Named {
  readonly name: string;
}

/** A hash of each of a page's columns. */
export function columnDigests({ columns }: DecodedResult): string {
  return columns.map(({ bytes }) => hashOf(bytes)).join(' ');
}

/**
 * Whether a page of a query on `tables` holds the rows that it held before, in the same places.
 * No key column may have changed, and the columns that have not must tell all its rows apart.
 */
export function holdsSameRows(
  sql: string,
  tables: readonly Table[],
  digestsBefore: string,
  page: DecodedResult,
): boolean {
  const [before, now] = [digestsBefore.split(' '), columnDigests(page).split(' ')];
  const keys = tables.flatMap(({ columns }) => primaryKeyOf(columns).map(lowerName));
  const changed = page.columns.filter((_, at) => before[at] !== now[at]);
  const kept = page.columns.filter((column) => !changed.includes(column));
  const isKey = (column: Named): boolean => keys.includes(lowerName(column));
  if (changed.some(isKey)) return false;
  if (isGrouped(sql) || tellApart(kept.filter(isKey), page)) return tellApart(kept, page);

  // A sort column looks the same after two rows have swapped their values in it.
  const sorted = sortTermsOf(sql).map(({ column }) =>
    typeof column === 'number' ? page.columns[column - 1]?.name.toLowerCase() : column,
  );
  const witnesses = kept.filter((column) => !sorted.includes(lowerName(column)));
  // A changed column that is unique could as well be the one that names the rows.
  return tellApart(witnesses, page) && !changed.some((column) => tellApart([column], page));
}

function tellApart(columns: readonly Named[], { rows }: DecodedResult): boolean {
  if (columns.length === 0) return false;
  const identities = rows.map((row) =>
    JSON.stringify(
      columns.map(({ name }) => getField(row, name)),
      (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value),
    ),
  );
  return new LongKeySet(identities).size === rows.length;
}

function lowerName({ name }: Named): string {
  return name.toLowerCase();
}
