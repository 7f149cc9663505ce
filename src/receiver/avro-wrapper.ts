import type { PlainRowOptions } from '../records/plain-rows.js';
import type { RecordClass, Row } from '../records/record-object.js';
import type { ByteReader } from '../wire/byte-reader.js';
import type { RecordLayout } from './shared/block.js';
import { resolveRowForm } from './row-form.js';

/** One inserted record, as the server published it. */
export class AvroWrapper {
  readonly #layout: RecordLayout;
  readonly #message: ByteReader;
  readonly #start: number;
  readonly #end: number;

  /** @internal */
  constructor(layout: RecordLayout, message: ByteReader, start: number, end: number) {
    this.#layout = layout;
    this.#message = message;
    this.#start = start;
    this.#end = end;
  }

  /** The record's Avro schema, as JSON text. */
  get schema(): string {
    return this.#layout.table.definition;
  }

  /** The Avro-encoded record. It shares memory with the others of its message. */
  get bytes(): Buffer {
    this.#message.pos = this.#end;
    return this.#message.since(this.#start);
  }

  /** The record as an instance of a class that fits the table, or else as a plain object. */
  decode<T extends object = Row>(recordClass?: RecordClass<T>): T;
  /** The record as a plain object. */
  decode<T extends object = Row>(options: PlainRowOptions): T;
  decode<T extends object>(first?: RecordClass<T> | PlainRowOptions): T {
    const form =
      typeof first === 'object' ? resolveRowForm<T, PlainRowOptions>(first, {}).form : first;
    this.#message.pos = this.#start;
    return this.#layout.decoder(form).decode(this.#message, this.#end);
  }
}
