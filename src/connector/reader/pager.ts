import type { Client } from '../../client/client.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { EVERY_ROW } from '../expression.js';

/** The largest offset that the server takes. */
export const MAX_OFFSET = 2 ** 31 - 1;
/** As a limit: as many rows as the server will send. */
export const SERVER_MAXIMUM = -9999;

export interface PageQuery {
  /** '' for every row. */
  readonly where: string;
  readonly sortBy?: ColumnSpec;
  readonly descending?: boolean;
  readonly offset?: number;
  readonly limit: number;
}

/** One reply's rows, in whichever form a read delivers them. */
export interface Page<T> {
  readonly length: number;
  /** Whether rows follow. The server may send fewer than were asked for. */
  readonly more: boolean;
  /** A row's value in the sort column, as a literal. */
  sortKey(index: number): string;
  /** The first `count` rows, in batches. This uses the page up. */
  first(count: number): Iterable<readonly T[]>;
}

/** Fetches pages of one table. */
export type Pager<T> = (query: PageQuery, signal: AbortSignal | undefined) => Promise<Page<T>>;

/** The fields that `/get/records` and `/get/records/bycolumn` share. */
export function pageRequest(
  table: string,
  { where, sortBy, descending, offset = 0, limit }: PageQuery,
): {
  table_name: string;
  offset: number;
  limit: number;
  encoding: string;
  options: Record<string, string>;
} {
  const options: Record<string, string> = {};
  if (where) options.expression = where;
  if (sortBy) options.sort_by = sortBy.name;
  if (descending) options.sort_order = 'descending';
  return { table_name: table, offset, limit, encoding: 'binary', options };
}

/** A filter that names no view only counts. */
export async function countRows(
  client: Client,
  table: string,
  where: string,
  signal: AbortSignal | undefined,
): Promise<number> {
  const request = { table_name: table, view_name: '', expression: where || EVERY_ROW, options: {} };
  return (await client.call('/filter', request, signal)).count;
}
