import { CLIENT_OPTIONS, type CallOptions, type ClientOptions } from '../client/client-options.js';
import type { Dataset } from '../dataset/dataset.js';
import { GPUdbError, show } from '../errors.js';
import { GPUdbReceiver } from '../receiver/gpudb-receiver.js';
import { RECEIVER_OPTIONS, type ReceiverOptions } from '../receiver/shared/receiver-options.js';
import type { Row } from '../records/record-object.js';
import { dropIfExists, findTable } from '../table/tables.js';
import { checkOptions } from '../util/options.js';
import { GPUdbWriter } from '../writer/gpudb-writer.js';
import type { RowSource } from '../writer/pump.js';
import { WRITE_OPTIONS, type WriteResult, type WriterOptions } from '../writer/write-options.js';
import { columnNameOf } from './bound-table.js';
import { type ChangeOptions, type Changes, deleteRows, updateRows } from './changes.js';
import type { RoutedCall, TableBinding } from './connection.js';
import { createTableFor } from './create-table.js';
import { type InsertOptions, insertRows } from './insert.js';
import { lookUpRows } from './lookup.js';
import { type NearestOptions, nearestRows, type Neighbor, type VectorField } from './nearest.js';
import { copyKey, type Key } from './primary-key.js';
import { countRows, selectRows, type TableReadOptions } from './select.js';
import { TABLE_OPTIONS, type TableOptions } from './table-options.js';
import type { Where } from './where.js';

/** One table on a connection. `db.table` makes one, and it holds nothing that needs closing. */
export class DatabaseTable<T extends object = Row> {
  readonly #binding: TableBinding<T>;

  /** @internal */
  constructor(binding: TableBinding<T>) {
    this.#binding = binding;
  }

  /** The name that `db.table` was given. */
  get name(): string {
    return this.#binding.name;
  }

  /**
   * Creates the table for its class, and its schema if need be. An existing table is kept if it
   * matches the class, and is an error otherwise.
   */
  create(options: TableOptions<T> & CallOptions = {}): Promise<void> {
    const { connection, name, recordClass } = this.#binding;
    return this.#run(options, TABLE_OPTIONS, async ({ client, signal }) => {
      if (!recordClass) {
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `Creating ${name} needs a record class that gives its columns. Use db.table(MyClass, '${name}').`,
        );
      }
      await createTableFor(client, name, recordClass, options, signal).finally(() =>
        connection.forget(name),
      );
    });
  }

  /** Drops the table with its rows, and tells whether there was one. */
  drop(options: CallOptions = {}): Promise<boolean> {
    const { connection, name } = this.#binding;
    return this.#run(options, [], ({ client, signal }) =>
      dropIfExists(client, name, signal).finally(() => connection.forget(name)),
    );
  }

  /** Asks the server whether the table exists. */
  exists(options: CallOptions = {}): Promise<boolean> {
    return this.#run(options, [], async ({ client, signal }) =>
      Boolean(await findTable(client, this.name, signal)),
    );
  }

  /**
   * Writes every row of the source, as `GPUdbWriter.write` does. Plain objects are keyed by the
   * fields of the table's class. A failure is a `GPUdbWriteError`, which accounts for every row.
   */
  insert(rows: RowSource<T>, options: InsertOptions<T> = {}): Promise<WriteResult> {
    return this.#run(options, WRITE_OPTIONS, (call) =>
      insertRows(this.#binding, rows, options, call),
    );
  }

  /**
   * The row with this primary key, or undefined. It is one request, to the worker that has the row.
   *
   * @example const ada = await people.get({ id: 1n });
   */
  get(key: Key<T>, options: CallOptions = {}): Promise<T | undefined> {
    return this.#run(
      options,
      [],
      async (call) => (await lookUpRows(this.#binding, [copyKey(key)], call))[0],
    );
  }

  /** The rows in the order of the keys, with undefined for a miss. It is one request to each worker. */
  getMany(keys: Iterable<Key<T>>, options: CallOptions = {}): Promise<(T | undefined)[]> {
    return this.#run(options, [], async (call) => {
      if (typeof keys !== 'object' || typeof keys?.[Symbol.iterator] !== 'function')
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `getMany takes an array of keys, not ${show(keys)}.`,
        );
      const copies = Array.from(keys, copyKey);
      return copies.length > 0 ? await lookUpRows(this.#binding, copies, call) : [];
    });
  }

  /**
   * Sets the named fields in the matching rows, and resolves to how many there were. An empty
   * `where` needs `{ all: true }`. If the request fails, the error's `mayHaveRun` tells whether the
   * rows may have changed all the same.
   *
   * @example await people.update({ id: 1n }, { name: 'Ada Lovelace' });
   */
  update(where: Where<T>, changes: Changes<T>, options: ChangeOptions = {}): Promise<number> {
    return this.#run(options, ['all'], (call) =>
      updateRows(this.#binding, call, where, changes, options),
    );
  }

  /**
   * Deletes the matching rows, and resolves to how many there were. An empty `where` needs
   * `{ all: true }`. If the request fails, the error's `mayHaveRun` tells whether they may be gone.
   */
  delete(where: Where<T>, options: ChangeOptions = {}): Promise<number> {
    return this.#run(options, ['all'], (call) => deleteRows(this.#binding, call, where, options));
  }

  /**
   * The table's rows as a lazy dataset. The server applies `where`, `orderBy` and `limit`.
   *
   * @example await people.read({ orderBy: { birthDate: 'desc' }, limit: 20 }).collect();
   */
  read(options: TableReadOptions<T> = {}): Dataset<T> {
    return selectRows(this.#binding, options);
  }

  /** Has the server count the matching rows. `where` defaults to every row. */
  count(where?: Where<T>, options: CallOptions = {}): Promise<number> {
    return this.#run(options, [], (call) => countRows(this.#binding, call, where));
  }

  /** The rows whose vector is nearest to this one, nearest first. Rows without one are left out. */
  nearest(
    field: VectorField<T>,
    vector: Float32Array | readonly number[],
    options: NearestOptions<T>,
  ): Promise<Neighbor<T>[]> {
    return this.#run(options, ['limit', 'metric', 'where'], (call) =>
      nearestRows(this.#binding, call, field, vector, options),
    );
  }

  /** A writer for this table and class. Closing the connection flushes it. */
  writer(options: Omit<WriterOptions<T>, 'table' | 'recordClass'> = {}): GPUdbWriter<T> {
    checkOptions(options, [...CLIENT_OPTIONS, ...WRITE_OPTIONS]);
    const { connection: owner, name: table, recordClass } = this.#binding;
    const { signal, ...host } = this.#share(options);
    return new GPUdbWriter<T>({ ...host, owner }, { ...options, signal, table, recordClass });
  }

  /**
   * A receiver of this table's inserts. Give the class to its `batches` or `stream` for typed rows.
   * Closing the connection stops it.
   */
  receiver(options: Omit<ReceiverOptions, 'table'> = {}): GPUdbReceiver {
    checkOptions(
      options,
      RECEIVER_OPTIONS.filter((name) => name !== 'table'),
    );
    const { connection: owner, name: table } = this.#binding;
    const { client, signal } = this.#share(options);
    const cursorColumn = columnNameOf(this.#binding, options.cursorColumn);
    return new GPUdbReceiver({ client, owner }, { ...options, cursorColumn, signal, table });
  }

  #share({ signal, logger, onRetry, headers, token }: ClientOptions): RoutedCall {
    const call = this.#binding.connection.begin({ signal });
    return { ...call, client: call.client.with({ logger, onRetry, headers, token }) };
  }

  #run<R>(
    options: CallOptions,
    ownOptions: readonly string[],
    work: (call: RoutedCall) => Promise<R>,
  ): Promise<R> {
    return this.#binding.connection.run(options, ownOptions, work);
  }
}
