import { isDeepStrictEqual } from 'node:util';
import type { Client } from '../client/client.js';
import { GPUdbError } from '../errors.js';
import { PageSize } from '../paging/page-size.js';
import { rowPager } from '../paging/row-pager.js';
import { getField, type Row } from '../records/record-object.js';
import { type ColumnSpec, isGenerated, primaryKeyOf } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import type { Table } from '../table/tables.js';
import { LongKeyMap, LongKeySet } from '../util/long-keys.js';
import { isBytes, isDate } from '../util/realm.js';
import { and, canBeNamed, literal, or } from '../wire/expression.js';
import type { RecordList } from '../wire/record-list.js';
import { RowDecoder } from '../wire/row-decoder.js';

/** Keys per look-up, which keeps each expression of a size that any server takes. */
const LOOKUP_KEYS = 200;

/** How the table's row under a record's key compares with that record. */
export type Presence = 'same' | 'different' | 'missing';

/** Primary keys, taken from encoded records so that equal keys are equal however they were given. */
export class RowKeys {
  readonly #client: Client;
  readonly #table: Table;
  readonly #sent: readonly ColumnSpec[];
  readonly #key: ColumnSpec[];
  readonly #keyValues: ((row: Row) => unknown)[];
  readonly #decoder: RowDecoder<Row>;

  /** For records of the columns `sent`. Undefined if there is no key, or the server may make it. */
  static of(client: Client, table: Table, sent = table.columns): RowKeys | undefined {
    const key = primaryKeyOf(table.columns);
    const isOurs = key.every((column) => sent.includes(column) && !isGenerated(column));
    return key.length > 0 && isOurs ? new RowKeys(client, table, sent) : undefined;
  }

  private constructor(client: Client, table: Table, sent: readonly ColumnSpec[]) {
    const key = primaryKeyOf(sent);
    this.#sent = sent;
    this.#client = client;
    this.#table = table;
    this.#key = key;
    this.#keyValues = key.map(canonicalValue);
    this.#decoder = new RowDecoder(sent);
  }

  /** One value per record, equal in a Map exactly where the keys are. */
  keysOf(records: RecordList): unknown[] {
    return this.#decoder.decodeAll(records).map((row) => this.#keyOf(row));
  }

  #keyOf(row: Row): unknown {
    if (this.#keyValues.length === 1) return this.#keyValues[0]!(row);
    return JSON.stringify(this.#keyValues.map((valueOf) => String(valueOf(row))));
  }

  /** Whether a key is repeated among the records, or is in the table. It stops at the first. */
  async hasConflict(records: RecordList, signal: AbortSignal | undefined): Promise<boolean> {
    const rows = this.#decoder.decodeAll(records);
    if (new LongKeySet(rows.map((row) => this.#keyOf(row))).size < rows.length) return true;
    for await (const _twin of this.#storedTwins(rows, signal)) return true;
    return false;
  }

  /** Reads the records' keys back from the table. */
  async lookUp(records: RecordList, signal: AbortSignal | undefined): Promise<Presence[]> {
    const rows = this.#decoder.decodeAll(records);
    const sent = new LongKeyMap<unknown, number[]>();
    for (const [requestIndex, row] of rows.entries()) {
      const key = this.#keyOf(row);
      if (!sent.get(key)?.push(requestIndex)) sent.set(key, [requestIndex]);
    }
    const values = this.#sent.filter((column) => !isGenerated(column)).map(canonicalValue);
    const presence = rows.map((): Presence => 'missing');
    // The stored rows may be far wider than ours, so none is kept.
    for await (const twin of this.#storedTwins(rows, signal)) {
      for (const requestIndex of sent.get(this.#keyOf(twin)) ?? []) {
        const row = rows[requestIndex]!;
        const isSame = values.every((valueOf) => isDeepStrictEqual(valueOf(row), valueOf(twin)));
        presence[requestIndex] = isSame ? 'same' : 'different';
      }
    }
    return presence;
  }

  async *#storedTwins(rows: Row[], signal: AbortSignal | undefined): AsyncGenerator<Row> {
    const unnamed = this.#key.find((column) => !canBeNamed(column));
    if (unnamed)
      throw new GPUdbError(
        'UNSUPPORTED',
        `A filter cannot refer to the key column ${unnamed.name}.`,
      );
    const pager = rowPager<Row>(this.#client, this.#table, undefined);
    const size = PageSize.forTable(this.#client.config);
    for (let start = 0, mostKeys = LOOKUP_KEYS; start < rows.length;) {
      const page = await size.fetch(size.fit(mostKeys), (fitted) => {
        const where = this.#matching(rows.slice(start, start + fitted.limit));
        return pager.fetch({ from: this.#table.name, where, ...fitted }, signal);
      });
      const count = page.limit;
      if (page.more) {
        // The server's pages are smaller than our list of keys.
        if (page.length >= count)
          throw new GPUdbError('PROTOCOL_ERROR', `${count} keys matched ${page.total} rows.`);
        mostKeys = page.length;
        continue;
      }
      for (const batch of page.first(page.length)) yield* batch;
      start += count;
    }
  }

  #matching(rows: Row[]): string {
    const key = this.#key.map(({ name }) => ({ name, valueOf: (row: Row) => getField(row, name) }));
    if (key.length === 1) return `${key[0]!.name} in ${literal(rows.map(key[0]!.valueOf))}`;
    return or(
      ...rows.map((row) =>
        and(...key.map(({ name, valueOf }) => `${name} = ${literal(valueOf(row))}`)),
      ),
    );
  }
}

/** A column's value in its one spelling: '2020-1-2' and '2020-01-02' are the same date. */
function canonicalValue({ field, type }: ColumnSpec): (row: Row) => unknown {
  const form = textFormOf(type);
  return (row) => {
    const value = getField(row, field);
    if (typeof value === 'string') return form?.canonical(value) ?? value;
    if (isDate(value)) return value.getTime();
    return isBytes(value) ? Buffer.from(value).toString('hex') : value;
  };
}
