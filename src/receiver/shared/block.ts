import { plainColumns } from '../../records/plain-rows.js';
import type { RecordClass } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import type { Table } from '../../table/tables.js';
import type { RecordList } from '../../wire/record-list.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import type { Cursor } from './receiver-options.js';

/** What rows are decoded into: instances of a class, or plain objects with numbers or with bigints. */
export type RowForm<T extends object> = RecordClass<T> | 'number' | undefined;

/** One version of a table's schema, with a decoder for each form that it has been read as. */
export class RecordLayout {
  readonly table: Table;
  readonly #decoders = new Map<RowForm<object>, RowDecoder<object>>();

  constructor(table: Table) {
    this.table = table;
  }

  decoder<T extends object>(form: RowForm<T>): RowDecoder<T> {
    let decoder = this.#decoders.get(form);
    if (!decoder) {
      decoder =
        form === 'number'
          ? new RowDecoder(plainColumns(this.table.columns, form))
          : new RowDecoder(bindClass(this.table, form), form);
      this.#decoders.set(form, decoder);
    }
    return decoder as RowDecoder<T>;
  }
}

/** The inserts of one ZMQ message or one page, still encoded. */
export interface Block {
  readonly layout: RecordLayout;
  readonly records: RecordList;
  /** When a live block came, by `performance.now()`. */
  readonly receivedAt?: number;
  /** How far the stream was complete when a live block came, in epoch milliseconds. */
  readonly completeUpTo?: number;
  /** Each record's cursor, if the receiver has a cursor column. */
  readonly cursors?: readonly Cursor[];
  /** How often the cursors had started anew before this block, as in a recreated table. */
  readonly epoch?: number;
}

/** What a small block costs beyond its bytes. */
const BLOCK_OVERHEAD_BYTES = 512;

/** About how much memory a block takes while it waits. */
export function sizeOf({ records }: Block): number {
  return records.bytes.length + BLOCK_OVERHEAD_BYTES;
}

export function decodeBlock<T extends object>({ layout, records }: Block, form: RowForm<T>): T[] {
  return layout.decoder(form).decodeAll(records);
}
