import { callEndpoint, mayChangeTables } from '../client/call/call-endpoint.js';
import type {
  EndpointName,
  EndpointReply,
  EndpointRequest,
} from '../client/call/endpoint-types.js';
import type { CallOptions, ClientOptions } from '../client/client-options.js';
import type { Settings } from '../config/setting-keys.js';
import { Dataset } from '../dataset/dataset.js';
import { GPUdbError, show } from '../errors.js';
import type { ExecuteResult } from '../query/execute.js';
import type { QueryOptions } from '../query/server-query.js';
import type { SqlFragment, SqlParameter } from '../query/sql-tag.js';
import { checkAs, type PlainRowOptions } from '../records/plain-rows.js';
import { columnsOf, type RecordClass, type Row } from '../records/record-object.js';
import { checkTableName } from '../table/tables.js';
import { checkOptions } from '../util/options.js';
import { descriptionOf, listTables, type TableDescription } from './catalog.js';
import { Connection } from './connection.js';
import { executeOn, querySourceOn, withParameters } from './statements.js';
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
  table<T extends object = Row>(name?: string, options?: PlainRowOptions): DatabaseTable<T>;
  table<T extends object>(
    first?: RecordClass<T> | string,
    second?: string | PlainRowOptions,
  ): DatabaseTable<T> {
    const connection = this.#connection;
    const { table } = connection.client.config;
    if (typeof second === 'function') {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `The class comes first, as in db.table(MyClass, ${show(first)}).`,
      );
    }
    const given = (typeof first === 'function' ? second : first) ?? table;
    if (given === undefined) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        "No table is named. Give its name, as in db.table(MyClass, 'people'), or set gpudb.table.",
      );
    }
    const name = checkTableName(given);
    if (typeof first === 'function') {
      columnsOf(first);
      return new DatabaseTable({ connection, name, recordClass: first });
    }
    const options = (second ?? {}) as PlainRowOptions;
    checkOptions(options, ['as']);
    return new DatabaseTable<T>({
      connection,
      name,
      recordClass: undefined,
      as: checkAs(options.as),
    });
  }

  /** The qualified names of the tables and views that the user can see, sorted. The server's own are left out. */
  tables(options: CallOptions = {}): Promise<string[]> {
    return this.#connection.run(options, [], ({ client, signal }) => listTables(client, signal));
  }

  /** Asks the server for a table's columns and keys. A missing table fails with `TABLE_NOT_FOUND`. */
  describe(name: string, options: CallOptions = {}): Promise<TableDescription> {
    const connection = this.#connection;
    return connection.run(options, [], async ({ client, signal }) => {
      return descriptionOf(
        await connection.tables.describe(checkTableName(name), { client, signal }),
      );
    });
  }

  /**
   * The rows of a statement. It is lazy: each action on the dataset, such as `collect`, runs the
   * statement. Use `execute` for a statement that changes something.
   *
   * @example await db.query(sql`SELECT name FROM people WHERE id > ${least}`).collect();
   */
  query<T extends object = Row>(
    statement: string | SqlFragment,
    options?: QueryOptions,
  ): Dataset<T>;
  /** `parameters` are the values for the statement's `?` or `$1`. */
  query<T extends object = Row>(
    statement: string | SqlFragment,
    parameters: readonly SqlParameter[] | undefined,
    options?: Omit<QueryOptions, 'parameters'>,
  ): Dataset<T>;
  query<T extends object>(
    statement: string | SqlFragment,
    second?: readonly SqlParameter[] | QueryOptions,
    third?: QueryOptions,
  ): Dataset<T> {
    return Dataset.fromSource(
      querySourceOn<T>(this.#connection, statement, withParameters(second, third)),
    );
  }

  /**
   * Runs a statement now, and does not send it again once it may have run.
   *
   * @example const { affected } = await db.execute(sql`DELETE FROM people WHERE id = ${id}`);
   */
  execute(statement: string | SqlFragment, options?: CallOptions): Promise<ExecuteResult>;
  /** `parameters` are the values for the statement's `?` or `$1`. */
  execute(
    statement: string | SqlFragment,
    parameters: readonly SqlParameter[] | undefined,
    options?: CallOptions,
  ): Promise<ExecuteResult>;
  async execute(
    statement: string | SqlFragment,
    second?: readonly SqlParameter[] | CallOptions,
    third?: CallOptions,
  ): Promise<ExecuteResult> {
    return await executeOn(this.#connection, statement, withParameters(second, third));
  }

  /**
   * Sends a request to any endpoint of the REST API. Fields that are left out are sent empty. Only
   * a request that is known to be safe is sent again after a failure.
   *
   * @example const { table_exists } = await db.call('/has/table', { table_name: 'people' });
   */
  call<E extends EndpointName>(
    endpoint: E,
    request: EndpointRequest<E> = {},
    options: CallOptions = {},
  ): Promise<EndpointReply<E>> {
    const connection = this.#connection;
    return connection.run(options, [], async ({ client, signal }) => {
      try {
        return await callEndpoint(client, endpoint, request, signal);
      } finally {
        if (mayChangeTables(endpoint)) connection.forget();
      }
    });
  }

  /**
   * Waits for the calls under way, flushes the connection's writers and stops its receivers. Later
   * calls fail with the code `CLOSED`. If a writer's last rows cannot be stored, it rejects with
   * that writer's error.
   */
  close(): Promise<void> {
    return this.#connection.close();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
