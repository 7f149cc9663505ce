import type { ClientOptions } from '../client/client-options.js';
import { Client } from '../client/client.js';
import {
  checkTableName,
  createTable,
  createType,
  describeTable,
  dropTable,
  findTable,
} from '../client/tables.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import { assertSameTable } from '../records/schema-match.js';
import { checkOptions, CLIENT_OPTIONS } from './options.js';

export interface CreateTableOptions extends ClientOptions {
  /** Drop an existing table, with its rows, and create it anew. Default: false. */
  replace?: boolean;
}

/** Creates, finds and drops tables. `server` is settings or a URL. */
export const GPUdbUtil = {
  /**
   * Creates a table for a record class, and its schema if need be. An existing table is kept if it
   * matches the class, and is an error otherwise.
   */
  async createTable(
    server: Settings | string,
    table: string,
    recordClass: RecordClass,
    options: CreateTableOptions = {},
  ): Promise<void> {
    const columns = columnsOf(recordClass);
    const client = connect(server, table, options, ['replace']);
    const { signal, replace = false } = options;

    const existing = await findTable(client, table, signal);
    if (existing && !replace) return assertSameTable(existing, recordClass);
    // The type comes first: if the server refuses it, the old table is still there.
    const typeId = await createType(client, recordClass.name, columns, signal);
    if (existing) await dropTable(client, existing, signal);
    await createTable(client, table, typeId, signal);
    // Someone else may have created the table in the meantime.
    assertSameTable(await describeTable(client, table, signal), recordClass);
  },

  async tableExists(
    server: Settings | string,
    table: string,
    options: ClientOptions = {},
  ): Promise<boolean> {
    return (await findTable(connect(server, table, options), table, options.signal)) !== undefined;
  },

  /** Drops a table with its rows, and tells whether there was one. */
  async dropTable(
    server: Settings | string,
    table: string,
    options: ClientOptions = {},
  ): Promise<boolean> {
    const client = connect(server, table, options);
    const existing = await findTable(client, table, options.signal);
    if (existing) await dropTable(client, existing, options.signal);
    return existing !== undefined;
  },
};

function connect(
  server: Settings | string,
  table: string,
  options: ClientOptions,
  ownOptions: string[] = [],
): Client {
  checkTableName(table);
  checkOptions(options, [...CLIENT_OPTIONS, ...ownOptions]);
  return new Client(resolveConfig(server), options);
}
