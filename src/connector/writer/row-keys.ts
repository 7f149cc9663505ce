import { isDeepStrictEqual } from 'node:util';
import type { Client } from '../../client/client.js';
import type { Table } from '../../client/tables.js';
import { getField, type Row } from '../../records/record-object.js';
import { type ColumnSpec, isGenerated, primaryKeyOf } from '../../records/table-schema.js';
import { textFormOf } from '../../records/text-forms.js';
import type { RecordList } from '../../wire/record-list.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import { and, literal, or } from '../expression.js';
import { rowPager } from '../reader/row-pager.js';
import { Scan } from '../reader/scan.js';

/** Keys per look-up, which keeps each expression of a size that any server takes. */
const LOOKUP_KEYS = 200;

/** How the table's row under a record's key compares with that record. */
export type Presence = 'same' | 'different' | 'missing';

/** Primary keys, taken from encoded records so that equal keys are equal however they were given. */
export class RowKeys {
  readonly #client: Client;
  readonly #table: Table;
  readonly #key: ColumnSpec[];
  readonly #keyValues: ((row: Row) => unknown)[];
  readonly #decoder: RowDecoder<Row>;

  /** Undefined if the table has no key, or one that the server may generate. */
  static of(client: Client, table: Table): RowKeys | undefined {
    const key = primaryKeyOf(table.columns);
    return key.length > 0 && !key.some(isGenerated) ? new RowKeys(client, table, key) : undefined;
  }

  private constructor(client: Client, table: Table, key: ColumnSpec[]) {
    this.#client = client;
    this.#table = table;
    this.#key = key;
    this.#keyValues = key.map(canonicalValue);
    this.#decoder = new RowDecoder(table.columns);
  }

  /** One value per record, equal in a Map exactly where the keys are. */
  keysOf(records: RecordList): unknown[] {
    return this.#decoder.decodeAll(records).map((row) => this.#keyOf(row));
  }

  #keyOf(row: Row): unknown {
    if (this.#keyValues.length === 1) return this.#keyValues[0]!(row);
    return JSON.stringify(this.#keyValues.map((valueOf) => String(valueOf(row))));
  }

  /** Reads the records' keys back from the table. */
  async lookUp(records: RecordList, signal: AbortSignal | undefined): Promise<Presence[]> {
    const rows = this.#decoder.decodeAll(records);
    const pager = rowPager<Row>(this.#client, this.#table, undefined);
    const scan = new Scan(pager, { columns: this.#key, unique: true }, LOOKUP_KEYS, signal);
    const stored = new Map<unknown, Row>();
    for (let start = 0; start < rows.length; start += LOOKUP_KEYS) {
      for await (const batch of scan.readFew(
        this.#matching(rows.slice(start, start + LOOKUP_KEYS)),
      )) {
        for (const row of batch) stored.set(this.#keyOf(row), row);
      }
    }

    const values = this.#table.columns.filter((column) => !isGenerated(column)).map(canonicalValue);
    return rows.map((row) => {
      const twin = stored.get(this.#keyOf(row));
      if (!twin) return 'missing';
      return values.every((valueOf) => isDeepStrictEqual(valueOf(row), valueOf(twin)))
        ? 'same'
        : 'different';
    });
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
    if (value instanceof Date) return value.getTime();
    return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value;
  };
}
