import type { ClientOptions } from '../../client/client-options.js';
import { checkTableName } from '../../client/tables.js';
import type { Settings } from '../../config/setting-keys.js';
import { columnsOf, type RecordClass, type Row } from '../../records/record-object.js';
import { Connection } from './connection.js';
import { DatabaseTable } from './table.js';

/**
 * Opens a connection that a whole application can share. It sends nothing until the first call.
 * `options.signal` serves the calls that bring none of their own.
 *
 * @example
 * await using db = connect('http://localhost:9191');
 * const ada = await db.table(Person, 'people').get({ id: 1n });
 */
export function connect(settings: Settings | string, options: ClientOptions = {}): Database {
  return new Database(new Connection(settings, options));
}

/** Tables, SQL and endpoints on one set of sockets. `connect` makes one. */
export class Database implements AsyncDisposable {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** A table whose rows are instances of a class. `name` defaults to `gpudb.table`. */
  table<T extends object>(recordClass: RecordClass<T>, name?: string): DatabaseTable<T>;
  /** A table whose rows are plain objects, keyed by column name. `name` defaults to `gpudb.table`. */
  table<T extends object = Row>(name?: string): DatabaseTable<T>;
  table<T extends object>(first?: RecordClass<T> | string, second?: string): DatabaseTable<T> {
    const connection = this.#connection;
    const [recordClass, given] = typeof first === 'function' ? [first, second] : [undefined, first];
    if (recordClass) columnsOf(recordClass);
    const name = checkTableName(given ?? connection.client.config.table);
    return new DatabaseTable({ connection, name, recordClass });
  }

  /**
   * Waits for the calls under way, flushes the connection's writers and stops its receivers. Later
   * calls fail with the code `CLOSED`. If a writer's last rows cannot be stored, it rejects with
   * that writer's error.
   */
  close(): Promise<void> {
    return this.#connection.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
