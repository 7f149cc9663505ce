import { CLIENT_OPTIONS, type ClientOptions } from '../client/client-options.js';
import { Client } from '../client/client.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { columnsOf, type RecordClass, type Row } from '../records/record-object.js';
import { checkTableName, dropIfExists, findTable } from '../table/tables.js';
import { checkOptions } from '../util/options.js';
import { createTableFor } from './create-table.js';
import { TABLE_OPTIONS, type TableOptions } from './table-options.js';

/** The options of `GPUdbUtil.createTable`. */
export interface CreateTableOptions<T = Row> extends ClientOptions, TableOptions<T> {}

/** Creates, finds and drops tables. `server` is settings or a URL. */
export const GPUdbUtil = {
  /**
   * Creates a table for a record class, and its schema if need be. An existing table is kept if it
   * matches the class, and is an error otherwise.
   */
  async createTable<T extends object>(
    server: Settings | string,
    table: string,
    recordClass: RecordClass<T>,
    options: CreateTableOptions<NoInfer<T>> = {},
  ): Promise<void> {
    columnsOf(recordClass);
    const client = connect(server, table, options, TABLE_OPTIONS);
    await createTableFor(client, table, recordClass, options, options.signal);
  },

  /** Tells whether a table or view has this name. */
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
    return await dropIfExists(connect(server, table, options), table, options.signal);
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
