import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type * as DuckDB from '@duckdb/node-api';
import { Dataset, plannerOf } from '../dataset/dataset.js';
import { type Api, loadDuckDB } from '../duckdb/duckdb.js';
import { withinMemory } from '../duckdb/memory-watch.js';
import { GPUdbError, messageOf, show, throwIfAborted } from '../errors.js';
import { columnsOf, type RecordClass, type Row } from '../records/record-object.js';
import { checkOptions } from '../util/options.js';
import { resultRows } from './result-rows.js';
import type { SqlParameters } from './sql-values.js';
import { runStatement } from './statement.js';
import { TableLoader } from './table-loader.js';

/** DuckDB gives each hint a line. Any other line break in its message may come from the data. */
const HINT_LINE_BREAK = /\n+(?=LINE \d+: | +\^$|\s*Did you mean |\s*Candidate |\t)/;

const INTERRUPT_INTERVAL_MS = 50;

interface Database {
  readonly api: Api;
  readonly instance: DuckDB.DuckDBInstance;
}

interface Registration {
  readonly name: string;
  readonly dataset: Dataset<unknown>;
  readonly recordClass: RecordClass | undefined;
  loading?: Promise<void>;
}

/** SQL over datasets, in a DuckDB of its own that spills to the temporary folder. */
export class SqlSession implements AsyncDisposable {
  /** By lower-case name, since SQL ignores case. */
  readonly #tables = new Map<string, Registration>();
  #database: Promise<Database> | undefined;
  #closed = false;

  /** There are no options, and any that is given is refused. */
  constructor(options: Record<string, never> = {}) {
    checkOptions(options, []);
  }

  /**
   * Names a dataset. The first query that mentions it reads it, and later ones see the same rows.
   * Its columns are those of `recordClass`, or else of its rows.
   */
  register<T>(name: string, dataset: Dataset<T>, recordClass?: RecordClass): this {
    if (typeof name !== 'string' || name === '')
      throw new GPUdbError('INVALID_ARGUMENT', `Expected a table name, not ${show(name)}.`);
    plannerOf(dataset);
    if (recordClass) columnsOf(recordClass);
    this.#tables.set(name.toLowerCase(), { name, dataset, recordClass });
    return this;
  }

  /** A lazy dataset of the result's rows, in DuckDB's dialect. Parameters are bound. */
  query<T extends object = Row>(sql: string, parameters: SqlParameters = []): Dataset<T> {
    if (typeof sql !== 'string')
      throw new GPUdbError('INVALID_ARGUMENT', `Expected SQL, not ${show(sql)}.`);
    return Dataset.fromSource({
      plan: () => [0],
      read: (_, signal) => this.#run(sql, parameters, signal) as AsyncIterable<T[]>,
    });
  }

  /** Closes the database and frees its tables. It may be called more than once. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    (await this.#database?.catch(() => undefined))?.instance.closeSync();
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#run(
    sql: string,
    parameters: SqlParameters,
    signal: AbortSignal,
  ): AsyncGenerator<object[]> {
    const text = sql.toLowerCase();
    for (const [name, table] of [...this.#tables]) {
      const mention = name.replaceAll('"', '""').replace(/\W/g, '\\$&');
      if (new RegExp(`(?<!\\w)${mention}(?!\\w)`).test(text)) await this.#load(table, signal);
    }
    using lease = await this.#connect(signal);
    const { api, connection } = lease;
    try {
      const outcome = await withinMemory(connection, () =>
        runStatement(api, connection, sql, parameters),
      );
      yield* resultRows(api, outcome);
    } catch (cause) {
      throwIfAborted(signal);
      throw cause instanceof GPUdbError
        ? cause
        : new GPUdbError('SQL_ERROR', messageOf(cause).split(HINT_LINE_BREAK), { cause });
    }
  }

  async #load(table: Registration, signal: AbortSignal): Promise<void> {
    // The query that was loading it may have been cancelled. Then it is our turn.
    while (table.loading)
      if (
        await table.loading.then(
          () => true,
          () => false,
        )
      )
        return;
    await (table.loading = this.#fill(table, signal).catch((error: unknown) => {
      table.loading = undefined;
      throw error;
    }));
  }

  async #fill({ name, dataset, recordClass }: Registration, signal: AbortSignal): Promise<void> {
    using lease = await this.#connect(signal);
    await new TableLoader(lease.api, lease.connection, name, recordClass).load(
      dataset.batches({ signal }),
    );
  }

  async #connect(
    signal: AbortSignal,
  ): Promise<Disposable & { api: Api; connection: DuckDB.DuckDBConnection }> {
    if (this.#closed) throw new GPUdbError('CLOSED', 'The SQL session is closed.');
    const { api, instance } = await (this.#database ??= openDatabase());
    const connection = await instance.connect();
    // DuckDB forgets an interrupt that comes before its statement has begun, so it is repeated.
    let repeating: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      connection.interrupt();
      repeating ??= setInterval(interrupt, INTERRUPT_INTERVAL_MS).unref();
    };
    if (signal.aborted) interrupt();
    signal.addEventListener('abort', interrupt);
    return {
      api,
      connection,
      [Symbol.dispose]() {
        signal.removeEventListener('abort', interrupt);
        clearInterval(repeating);
        connection.closeSync();
      },
    };
  }
}

async function openDatabase(): Promise<Database> {
  const api = await loadDuckDB('SQL');
  const instance = await api.DuckDBInstance.create(':memory:', {
    temp_directory: join(tmpdir(), `gpudb-sql-${randomUUID()}`),
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  await connection.run("SET GLOBAL TimeZone = 'UTC'").finally(() => connection.closeSync());
  return { api, instance };
}
