import type { Client } from '../../client/client.js';
import type { Pager } from '../../paging/pager.js';
import { fetchRecords } from '../../paging/record-page.js';
import { getField, type Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { laidOutAs } from '../../table/table-change.js';
import type { Table } from '../../table/tables.js';
import { ByteReader } from '../../wire/byte-reader.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import { type Block, decodeBlock, RecordLayout } from '../shared/block.js';
import type { Cursor } from '../shared/receiver-options.js';
import { toCursor } from './cursor-column.js';

export type CursorBlock = Block & { readonly cursors: readonly Cursor[] };

/** Pages that stay encoded, each as one block with the cursors in `column`. */
export function blockPager(client: Client, table: Table, column: ColumnSpec): Pager<CursorBlock> {
  let latest = new RecordLayout(table);
  return {
    columns: table.columns,
    async fetch(query, signal) {
      const page = await fetchRecords(client, query, signal);
      if (page.length > 0 && page.definition !== latest.table.definition)
        latest = new RecordLayout(laidOutAs(table, page.definition));
      const [layout, { records }] = [latest, page];
      const rows = decodeBlock<Row>({ layout, records }, undefined);
      const cursors = rows.map((row) => toCursor(column, getField(row, column.name)));
      return {
        ...page,
        valueAt: ({ name }, position) => getField(rows[position]!, name),
        pick: (positions) => [rowPicker({ layout, records, cursors })(positions)],
        first: (count) => [
          [{ layout, records: page.slice(0, count), cursors: cursors.slice(0, count) }],
        ],
      };
    },
  };
}

/** Returns a function that makes a block of some of this one's rows, in any order. */
export function rowPicker({
  layout,
  records: { count, bytes },
  cursors,
}: CursorBlock): (positions: readonly number[]) => CursorBlock {
  const input = new ByteReader(bytes);
  const offsets = new Uint32Array(count + 1);
  for (let row = 1; row <= count; row++) {
    input.skip(input.int());
    offsets[row] = input.pos;
  }
  return (positions) => {
    const out = new ByteWriter();
    for (const row of positions) out.raw(bytes.subarray(offsets[row], offsets[row + 1]));
    const records = { count: positions.length, bytes: out.written() };
    return { layout, records, cursors: positions.map((row) => cursors[row]!) };
  };
}
