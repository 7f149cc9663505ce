import type { Client } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { type ColumnSpec, defaultOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { RowKeys } from './row-keys.js';

/** The columns that a record carries: the table's, less those that are left to their defaults. */
export interface RecordLayout {
  /** The value of `request_schema_str`. Undefined for a server that takes values by position. */
  readonly schema: string | undefined;
  /** Undefined where no key makes a resend safe. */
  readonly keys: RowKeys | undefined;
}

/** Makes one layout for each choice of a table's columns. */
export class RecordLayouts {
  readonly full: RecordLayout;
  /** Whether the server matches a record's values to its columns by name. */
  readonly byName: boolean;
  readonly #client: Client;
  readonly #table: Table;
  readonly #known = new Map<string, RecordLayout>();

  constructor(client: Client, server: ServerInfo, table: Table) {
    this.#client = client;
    this.#table = table;
    // An unknown option is an error, so a server that hides its version must show another sign.
    this.byName =
      server.has('column defaults') &&
      (server.version !== undefined || table.columns.some(defaultOf));
    this.full = this.without([]);
  }

  without(leftOut: readonly string[]): RecordLayout {
    const id = leftOut.join();
    let layout = this.#known.get(id);
    if (!layout) {
      const columns = this.#table.columns.filter(({ name }) => !leftOut.includes(name));
      const keys = RowKeys.of(this.#client, this.#table, columns);
      layout = { schema: this.byName ? requestSchemaOf(columns) : undefined, keys };
      this.#known.set(id, layout);
    }
    return layout;
  }
}

/** Base types only, as the vendor's Python client sends them. */
function requestSchemaOf(columns: readonly ColumnSpec[]): string {
  return JSON.stringify(
    columns.map(({ name, type, nullable }) => [name, type.base, ...(nullable ? ['nullable'] : [])]),
  );
}
