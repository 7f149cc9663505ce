import type { Client } from '../../client/client.js';
import { recycle } from '../../client/reply-body.js';
import { laidOutAs, type Table } from '../../client/tables.js';
import { getField, type RecordClass } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import { recordSlicer } from '../../wire/record-list.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import { literal } from '../expression.js';
import { type Pager, pageRequest } from './pager.js';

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

  return async (query, signal) => {
    const reply = await client.call('/get/records', pageRequest(table.name, query), signal);
    const records = reply.records_binary;
    const slice = recordSlicer(records);
    const decode = (start: number, end: number): T[] =>
      decoderFor(reply.type_schema).decodeAll(slice(start, end));
    return {
      length: records.count,
      more: reply.has_more_records,
      sortKey: (index) =>
        literal(getField(decode(index, index + 1)[0]!, fieldOf.get(query.sortBy!.name)!)),
      *first(count) {
        for (let start = 0; start < count; start += batchRows)
          yield decode(start, Math.min(start + batchRows, count));
        recycle(records.bytes);
      },
    };
  };
}
