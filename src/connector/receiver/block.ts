import type { Table } from '../../client/tables.js';
import type { RecordClass } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import type { RecordList } from '../../wire/record-list.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import type { Cursor } from './receiver-options.js';

/** One version of a table's schema, with a decoder for each class that it has been read as. */
export class RecordLayout {
  readonly table: Table;
  readonly #decoders = new Map<RecordClass | undefined, RowDecoder<object>>();

  constructor(table: Table) {
    this.table = table;
  }

  decoder<T extends object>(recordClass: RecordClass<T> | undefined): RowDecoder<T> {
    let decoder = this.#decoders.get(recordClass);
    if (!decoder) {
      decoder = new RowDecoder(bindClass(this.table, recordClass), recordClass);
      this.#decoders.set(recordClass, decoder);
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
  /** Each record's cursor, if the receiver has a cursor column. */
  readonly cursors?: readonly Cursor[];
  /** How often the cursors had started anew before this block, as in a recreated table. */
  readonly epoch?: number;
}

export function decodeBlock<T extends object>(
  { layout, records }: Block,
  recordClass: RecordClass<T> | undefined,
): T[] {
  return layout.decoder(recordClass).decodeAll(records);
}
