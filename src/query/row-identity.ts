// A second reading of a page may have other values. This tells updated rows from rows that moved.
import { hashOf } from '../paging/page-overlap.js';
import { getField } from '../records/record-object.js';
import { primaryKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { LongKeySet } from '../util/long-keys.js';
import type { DecodedResult } from '../wire/result-decoder.js';
import { isGrouped, sortTermsOf } from './sql-text.js';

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
  const sorted = isGrouped(sql) ? [] : sortTermsOf(sql).map(({ column }) => column);
  const witnesses: string[] = [];
  for (const [at, column] of page.columns.entries()) {
    const isKey = keys.includes(lowerName(column));
    // A sort column looks the same after two rows have swapped their values in it.
    const isSorted = sorted.includes(lowerName(column)) || sorted.includes(at + 1);
    if (before[at] !== now[at]) {
      if (isKey) return false;
    } else if (isKey || !isSorted) witnesses.push(column.name);
  }
  const identities = page.rows.map((row) =>
    JSON.stringify(
      witnesses.map((name) => getField(row, name)),
      (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value),
    ),
  );
  return witnesses.length > 0 && new LongKeySet(identities).size === identities.length;
}

function lowerName({ name }: { readonly name: string }): string {
  return name.toLowerCase();
}
