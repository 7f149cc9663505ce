import { type Client, isStillRunning } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { GPUdbError } from '../errors.js';
import type { ColumnSpec } from '../records/table-schema.js';
import type { Endpoint } from '../wire/endpoints.js';
import { EVERY_ROW } from '../wire/expression.js';
import type { Reply, Request } from '../wire/messages.js';
import type { RecordList } from '../wire/record-list.js';

/** The largest offset that the server takes. */
export const MAX_OFFSET = 2 ** 31 - 1;
/** As a limit: as many rows as the server will send. */
export const SERVER_MAXIMUM = -9999;

/** A shorter read needs its small pages to keep every thread busy. */
const LONG_READ_PAGES = 32;
/** A large page of such rows is within the lowest limit on a page's bytes. */
const NARROW_ROW_BYTES = 200;

/** The rows of a table, view or copy that match a filter. */
export interface Selection {
  readonly from: string;
  /** '' for every row. */
  readonly where: string;
}

export interface PageQuery extends Selection {
  readonly sortBy?: Pick<ColumnSpec, 'name'>;
  readonly descending?: boolean;
  readonly offset?: number;
  readonly limit: number;
  /** A larger reply is refused. */
  readonly maxBytes?: number;
}

export interface FromCluster {
  /** The address of the head node that answered. */
  readonly cluster: string;
}

/** Where a page stands in its selection. The server may send fewer rows than were asked for. */
export interface PageExtent {
  readonly length: number;
  /** How many rows were asked for. */
  readonly limit: number;
  /** The size of the rows as they were sent. */
  readonly bytes: number;
  /** How many rows the whole selection has. */
  readonly total: number;
  /** Whether rows follow. */
  readonly more: boolean;
}

/** One reply's rows, in whichever form a read delivers them. */
export interface Page<T> extends PageExtent, FromCluster {
  /** The id of the rows' type, where the reply tells. */
  readonly typeId?: string;
  /** Some rows in a form that outlives the page, and is deeply equal where the rows are. */
  fingerprint(start: number, end: number): unknown;
  /** The first `count` rows, in batches. This uses the page up. */
  first(count: number): Iterable<readonly T[]>;
  valueAt(column: ColumnSpec, position: number): unknown;
  /** The rows at these positions, as one batch. */
  pick(positions: readonly number[]): readonly T[];
}

/** Fetches pages of one table, and of the views and copies of it. */
export interface Pager<T> {
  /** The columns that a page holds. */
  readonly columns: readonly ColumnSpec[];
  fetch(query: PageQuery, signal: AbortSignal | undefined): Promise<Page<T>>;
}

/** The fields that `/get/records` and `/get/records/bycolumn` share. */
export function pageRequest({ from, where, sortBy, descending, offset = 0, limit }: PageQuery): {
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
  return { table_name: from, offset, limit, encoding: 'binary', options };
}

/** Sends a request that is safe to repeat. A `costly` one is not sent again after a timeout. */
export function callNotingCluster<E extends Endpoint>(
  client: Client,
  endpoint: E,
  request: Request<E>,
  signal: AbortSignal | undefined,
  { costly = false } = {},
): Promise<Reply<E> & FromCluster> {
  return client.retry(
    async (attempt) => {
      const cluster = attempt.headUrl;
      return { ...(await attempt.send(endpoint, request, signal)), cluster };
    },
    signal,
    (error) => !costly || !isStillRunning(error),
  );
}

/** Checks a reply's rows against its own total, so that a page that ends early is not the last. */
export function extentOf(
  { offset = 0, limit }: PageQuery,
  length: number,
  reply: { total_number_of_records: number; has_more_records: boolean } & (
    { records_binary: RecordList } | { binary_encoded_response: Buffer }
  ),
): PageExtent {
  const total = reply.total_number_of_records;
  const more = offset + length < total;
  const { length: bytes } =
    'records_binary' in reply ? reply.records_binary.bytes : reply.binary_encoded_response;
  if (more ? length > 0 : !reply.has_more_records && length <= total)
    return { length, limit, bytes, total, more };
  throw new GPUdbError(
    'PROTOCOL_ERROR',
    `The server sent ${length} of ${total} rows from offset ${offset}, and says that ` +
      `${reply.has_more_records ? 'more' : 'no more'} follow.`,
  );
}

/**
 * How many rows to ask for at a time, going by a first page. Larger pages save round trips, so a
 * long read of narrow rows gets them, up to the server's cap where it tells that.
 */
export function pageRowsOf({ config }: Client, server: ServerInfo, first: PageExtent): number {
  const { more, length, limit, bytes, total } = first;
  if (more && length < limit) return length;
  const { readSize, largeReadSize } = config;
  if (total < LONG_READ_PAGES * readSize || bytes > NARROW_ROW_BYTES * length) return readSize;
  const cap = Number(server.properties['conf.max_get_records_size']);
  return cap >= readSize ? Math.min(cap, largeReadSize) : largeReadSize;
}

/** A filter that names no view only counts. */
export async function countRows(
  client: Client,
  { from, where }: Selection,
  signal: AbortSignal | undefined,
): Promise<number> {
  const request = { table_name: from, view_name: '', expression: where || EVERY_ROW, options: {} };
  return (await client.call('/filter', request, signal)).count;
}
