import type { Client } from '../client/client.js';
import { recycle } from '../client/reply-body.js';
import { BATCH_BYTES } from '../dataset/batch-meter.js';
import { plainColumns, type PlainRowOptions } from '../records/plain-rows.js';
import { getField, type RecordClass } from '../records/record-object.js';
import { bindClass } from '../records/schema-match.js';
import { laidOutAs } from '../table/table-change.js';
import type { Table } from '../table/tables.js';
import { RowDecoder } from '../wire/row-decoder.js';
import type { PageSize } from './page-size.js';
import type { Page, PageQuery, Pager } from './pager.js';
import type { ReadForm } from './read-form.js';
import { fetchRecords, type RecordPage } from './record-page.js';

/**
 * A page is decoded this many values at a time, as the consumer asks for them. Rows then die young,
 * where the garbage collector has no work with them. Whole pages would halve the speed.
 */
const BATCH_VALUES = 8192;

/** The rows that a read makes: instances of a class, or else plain objects. */
export interface RowShape<T extends object> extends PlainRowOptions {
  readonly recordClass: RecordClass<T> | undefined;
}

/** A read whose items are rows. */
export function rowForm<T extends object>(client: Client, shape: RowShape<T>): ReadForm<T> {
  return {
    isRows: true,
    pager: (table) => rowPager(client, table, shape.recordClass, shape.as),
    requestEarly: (query, size, signal) => requestRows(client, query, size, shape, signal),
    rowsIn: (rows) => rows.length,
  };
}

/** Pages of instances of a class, or of plain objects. */
export function rowPager<T extends object>(
  client: Client,
  table: Table,
  recordClass: RecordClass<T> | undefined,
  as?: PlainRowOptions['as'],
): Pager<T> {
  const decoded = pageDecoder(table, { recordClass, as });
  return {
    columns: table.columns,
    fetch: async (query, signal) => decoded(await fetchRecords(client, query, signal)),
  };
}

/** Asks for a page before its table is known, and returns a function that gives it once it is. */
function requestRows<T extends object>(
  client: Client,
  query: PageQuery,
  size: PageSize,
  shape: RowShape<T>,
  signal: AbortSignal,
): (table: Table) => Promise<Page<T>> {
  const fetching = size.fetch(query.limit, (fitted) =>
    fetchRecords(client, { ...query, ...fitted }, signal),
  );
  // If the table turns out to be missing or unfit, that is the better error.
  fetching.catch(() => {});
  return async (table) => pageDecoder(table, shape)(await fetching);
}

function pageDecoder<T extends object>(
  table: Table,
  { recordClass, as }: RowShape<T>,
): (page: RecordPage) => Page<T> {
  const columns = plainColumns(bindClass(table, recordClass), as);
  const fieldOf = new Map(columns.map(({ name, field }) => [name, field]));
  const decoders = new Map<string, RowDecoder<T>>();

  const decoderFor = (definition: string): RowDecoder<T> => {
    let decoder = decoders.get(definition);
    if (!decoder) {
      const layout = laidOutAs(table, definition).columns;
      const laidOut = columns.map((column, position) => {
        const { nullable, nullBranch } = layout[position]!;
        return { ...column, nullable, nullBranch };
      });
      decoders.set(definition, (decoder = new RowDecoder(laidOut, recordClass)));
    }
    return decoder;
  };

  return (page) => {
    const decode = (start: number, end: number): T[] =>
      start === end ? [] : decoderFor(page.definition).decodeAll(page.slice(start, end));
    let rows: T[] | undefined;
    const rowAt = (position: number): T => (rows ??= decode(0, page.length))[position]!;
    return {
      ...page,
      valueAt: ({ name }, position) => getField(rowAt(position), fieldOf.get(name)!),
      pick: (positions) => positions.map(rowAt),
      *first(count) {
        const batchRows = Math.ceil(
          Math.min(BATCH_VALUES / columns.length, (BATCH_BYTES * page.length) / page.bytes),
        );
        for (let start = 0; start < count; start += batchRows) {
          const end = Math.min(start + batchRows, count);
          yield rows?.slice(start, end) ?? decode(start, end);
        }
        recycle(page.records.bytes);
      },
    };
  };
}
