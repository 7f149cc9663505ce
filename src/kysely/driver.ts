import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely';
import type { Connection } from '../database/connection.js';
import { joinBatches, MemoryGuard } from '../dataset/memory.js';
import { runStatement } from '../query/execute.js';
import type { ReadChoices } from '../query/query-read.js';
import { kindOf } from '../query/sql-text.js';
import type { Call } from '../table/table-cache.js';
import { onAbort } from '../util/abort-listeners.js';
import { unsupported } from './unsupported.js';

/** What Kysely passes with a query, from 0.29 on. */
interface QueryOptions {
  readonly signal?: AbortSignal | undefined;
}

/** Requests share no session, so every query can use the one connection at the same time. */
export class GPUdbDriver implements Driver {
  readonly #connection: Connection;
  readonly #runner: DatabaseConnection;

  constructor(connection: Connection, choices: ReadChoices) {
    this.#connection = connection;
    this.#runner = new QueryRunner(connection, choices);
  }

  async init(): Promise<void> {}

  acquireConnection(): Promise<DatabaseConnection> {
    return Promise.resolve(this.#runner);
  }

  async releaseConnection(): Promise<void> {}

  beginTransaction = refuseTransaction;
  commitTransaction = refuseTransaction;
  rollbackTransaction = refuseTransaction;

  destroy(): Promise<void> {
    return this.#connection.close();
  }
}

function refuseTransaction(): Promise<never> {
  const fix = 'Each statement takes effect at once, so run them without transaction().';
  return Promise.reject(unsupported('transactions', fix));
}

class QueryRunner implements DatabaseConnection {
  readonly #connection: Connection;
  readonly #choices: ReadChoices;

  constructor(connection: Connection, choices: ReadChoices) {
    this.#connection = connection;
    this.#choices = choices;
  }

  executeQuery<R>(query: CompiledQuery, options?: QueryOptions): Promise<QueryResult<R>> {
    return this.#connection.run({}, [], async (call) => {
      const pages: QueryResult<R>[] = [];
      using memory = new MemoryGuard('execute');
      for await (const page of this.#pages<R>(query, call, options)) {
        pages.push(page);
        memory.check(0, page.rows);
      }
      return {
        ...pages[0],
        rows: joinBatches(
          'execute',
          pages.map(({ rows }) => rows),
        ),
      };
    });
  }

  /** Kysely's chunk size is ignored: its default of 100 would rerun a query for every 100 rows. */
  streamQuery<R>(
    query: CompiledQuery,
    _chunkSize?: number,
    options?: QueryOptions,
  ): AsyncIterableIterator<QueryResult<R>> {
    return this.#pages(query, this.#connection.begin({}), options);
  }

  /** The query's signal has done this already. Kysely refuses the strategy 'cancel query' without it. */
  async cancelQuery(): Promise<void> {}

  // Kysely's logging wraps the public methods, so one that called the other would be logged twice.
  async *#pages<R>(
    { sql, parameters }: CompiledQuery,
    call: Call,
    options: QueryOptions | undefined,
  ): AsyncGenerator<QueryResult<R>> {
    using either = options?.signal && firstToAbort([options.signal, call.signal]);
    const { signal } = either ?? call;
    const kind = kindOf(sql);
    const choices = { ...this.#choices, ...(kind !== 'query' && { snapshot: false }) };
    for await (const batch of runStatement(call.client, sql, parameters, signal, choices)) {
      const rows = batch.rows as R[];
      yield kind === 'write' ? { rows, numAffectedRows: BigInt(batch.affected) } : { rows };
    }
  }
}

/** Unlike `AbortSignal.any`, this leaves nothing behind on a signal that outlives many queries. */
function firstToAbort(signals: (AbortSignal | undefined)[]): Disposable & { signal: AbortSignal } {
  const controller = new AbortController();
  const stops = signals.map((signal) => {
    if (signal?.aborted) controller.abort(signal.reason);
    return onAbort(signal, () => controller.abort(signal?.reason));
  });
  return { signal: controller.signal, [Symbol.dispose]: () => stops.forEach((stop) => stop()) };
}
