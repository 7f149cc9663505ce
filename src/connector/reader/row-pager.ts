import type { Client } from '../../client/client.js';
import { laidOutAs, type Table } from '../../client/tables.js';
import { getField, type RecordClass } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import { literal } from '../expression.js';
import { type Pager, pageRequest } from './pager.js';

/** Pages of instances of a class, or of plain objects. */
export function rowPager<T extends object>(
  client: Client,
  table: Table,
  recordClass: RecordClass<T> | undefined,
): Pager<T> {
  const columns = bindClass(table, recordClass);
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

  return async (query, signal) => {
    const reply = await client.call('/get/records', pageRequest(table.name, query), signal);
    const records = reply.records_binary;
    const rows = records.count > 0 ? decoderFor(reply.type_schema).decodeAll(records) : [];
    return {
      length: rows.length,
      more: reply.has_more_records,
      sortKey: (index) => literal(getField(rows[index]!, fieldOf.get(query.sortBy!.name)!)),
      first: (count) => (count === rows.length ? rows : rows.slice(0, count)),
    };
  };
}
