import type { ClientOptions } from '../../client/client-options.js';
import { Client } from '../../client/client.js';
import { checkTableName } from '../../client/tables.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import { Dataset } from '../../dataset/dataset.js';
import { GPUdbError, show } from '../../errors.js';
import { columnsOf, type RecordClass, type Row } from '../../records/record-object.js';
import { checkExpression } from '../expression.js';
import { checkOptions, CLIENT_OPTIONS } from '../options.js';
import { type QueryOptions, querySource } from '../query/server-query.js';
import { type ColumnBatch, columnPager } from './column-pager.js';
import { checkReadOptions, type ReadOptions } from './read-options.js';
import { requestRows, rowPager } from './row-pager.js';
import { type ReadForm, TableSource } from './table-source.js';

/** Reads tables as lazy, partitioned datasets. It holds nothing that needs closing. */
export class GPUdbReader {
  readonly #client: Client;
  readonly #signal: AbortSignal | undefined;

  /** `options.signal` serves the reads that bring none of their own. */
  constructor(settings: Settings | string, options: ClientOptions = {}) {
    checkOptions(options, CLIENT_OPTIONS);
    this.#client = new Client(resolveConfig(settings), options);
    this.#signal = options.signal;
  }

  /**
   * The rows that match `expression`, as instances of a class that must fit the table.
   * `table` defaults to `gpudb.table`.
   */
  readTable<T extends object>(
    recordClass: RecordClass<T>,
    table?: string,
    expression?: string,
    options?: ReadOptions,
  ): Dataset<T> {
    columnsOf(recordClass);
    return this.#read(this.#rowForm(recordClass), table, expression, options);
  }

  /** As `readTable`, with plain objects keyed by column name. */
  readRows<T extends object = Row>(
    table?: string,
    expression?: string,
    options?: ReadOptions,
  ): Dataset<T> {
    return this.#read(this.#rowForm<T>(undefined), table, expression, options);
  }

  /**
   * Only the named columns, as a dataset of batches of typed arrays. Much faster than rows where
   * the columns are numbers. The dataset's `count` and `take` count batches.
   */
  readColumns<const Name extends string>(
    table: string | undefined,
    columns: readonly Name[],
    expression?: string,
    options?: ReadOptions,
  ): Dataset<ColumnBatch<Name>> {
    if (!Array.isArray(columns) || columns.length === 0 || new Set(columns).size < columns.length) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Expected a list of distinct column names, not ${show(columns)}.`,
      );
    }
    const names: Name[] = [...(columns as readonly Name[])];
    const form: ReadForm<ColumnBatch<Name>> = {
      isRows: false,
      pager: (found) => columnPager(this.#client, found, names),
      rowsIn: (batches) => batches.reduce((rows, { length }) => rows + length, 0),
    };
    return this.#read(form, table, expression, options);
  }

  /** The rows of a SQL statement that the server runs, once for each action. Needs GPUdb 7.0. */
  query<T extends object = Row>(sql: string, options: QueryOptions = {}): Dataset<T> {
    return Dataset.fromSource(querySource<T>(this.#client, sql, options, this.#signal));
  }

  #rowForm<T extends object>(recordClass: RecordClass<T> | undefined): ReadForm<T> {
    return {
      isRows: true,
      pager: (table) => rowPager(this.#client, table, recordClass),
      requestEarly: (query, signal) => requestRows(this.#client, query, recordClass, signal),
      rowsIn: (rows) => rows.length,
    };
  }

  #read<T>(
    form: ReadForm<T>,
    table?: string,
    expression?: string,
    options: ReadOptions = {},
  ): Dataset<T> {
    checkReadOptions(options);
    const name = checkTableName(table ?? this.#client.config.table);
    const settled = { ...options, signal: options.signal ?? this.#signal };
    return Dataset.fromSource(
      new TableSource(this.#client, name, checkExpression(expression), form, settled),
    );
  }
}
