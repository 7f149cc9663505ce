import type { Client } from '../../client/client.js';
import { recycle } from '../../client/reply-body.js';
import { laidOutAs, type Table } from '../../client/tables.js';
import { getField, type RecordClass } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import type { Page, PageQuery, Pager } from './pager.js';
import { fetchRecords, type RecordPage } from './record-page.js';

/**
 * A page is decoded this many values at a time, as the consumer asks for them. Rows then die young,
 * where the garbage collector has no work with them. Whole pages would halve the speed.
 */
const BATCH_VALUES = 8192;

/** Pages of instances of a class, or of plain objects. */
export function rowPager<T extends object>(
  client: Client,
  table: Table,
  recordClass: RecordClass<T> | undefined,
): Pager<T> {
  const decoded = pageDecoder(table, recordClass);
  return {
    columns: table.columns,
    fetch: async (query, signal) => decoded(await fetchRecords(client, query, signal)),
  };
}

/** Asks for a page before its table is known, and returns a function that gives it once it is. */
export function requestRows<T extends object>(
  client: Client,
  query: PageQuery,
  recordClass: RecordClass<T> | undefined,
  signal: AbortSignal,
): (table: Table) => Promise<Page<T>> {
  const fetching = fetchRecords(client, query, signal);
  // If the table turns out to be missing or unfit, that is the better error.
  fetching.catch(() => {});
  return async (table) => pageDecoder(table, recordClass)(await fetching);
}

function pageDecoder<T extends object>(
  table: Table,
  recordClass: RecordClass<T> | undefined,
): (page: RecordPage) => Page<T> {
  const columns = bindClass(table, recordClass);
  const fieldOf = new Map(columns.map(({ name, field }) => [name, field]));
  const batchRows = Math.ceil(BATCH_VALUES / columns.length);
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
        for (let start = 0; start < count; start += batchRows) {
          const end = Math.min(start + batchRows, count);
          yield rows?.slice(start, end) ?? decode(start, end);
        }
        recycle(page.records.bytes);
      },
    };
  };
}
