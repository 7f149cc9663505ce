import { CLIENT_OPTIONS, type ClientOptions } from '../client/client-options.js';
import { Client } from '../client/client.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { Dataset } from '../dataset/dataset.js';
import { GPUdbError, show } from '../errors.js';
import { type ColumnBatch, columnPager } from '../paging/column-pager.js';
import type { ReadForm } from '../paging/read-form.js';
import { rowForm } from '../paging/row-pager.js';
import { type QueryOptions, querySource } from '../query/server-query.js';
import { SqlFragment } from '../query/sql-tag.js';
import { checkAs } from '../records/plain-rows.js';
import { columnsOf, type RecordClass, type Row } from '../records/record-object.js';
import { checkTableName } from '../table/tables.js';
import { checkOptions } from '../util/options.js';
import { checkExpression } from '../wire/expression.js';
import {
  checkReadOptions,
  copyPartitions,
  type ReadOptions,
  type ReadRowsOptions,
} from './read-options.js';
import { TableSource } from './table-source.js';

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

  /** Every row of `gpudb.table`, as instances of a class that must fit the table. */
  readTable<T extends object>(recordClass: RecordClass<T>, options: ReadOptions): Dataset<T>;
  /** Every row of a table, as instances of a class that must fit it. */
  readTable<T extends object>(
    recordClass: RecordClass<T>,
    table: string | undefined,
    options: ReadOptions,
  ): Dataset<T>;
  /**
   * The rows that match `expression`, as instances of a class that must fit the table.
   * `table` defaults to `gpudb.table`.
   */
  readTable<T extends object>(
    recordClass: RecordClass<T>,
    table?: string,
    expression?: string,
    options?: ReadOptions,
  ): Dataset<T>;
  readTable<T extends object>(recordClass: RecordClass<T>, ...rest: unknown[]): Dataset<T> {
    columnsOf(recordClass);
    const request = readRequest(rest, ['as']);
    checkAs(request.options.as, recordClass);
    return this.#read((client) => rowForm(client, { recordClass }), request);
  }

  /** Every row of `gpudb.table`, as plain objects keyed by column name. */
  readRows<T extends object = Row>(options: ReadRowsOptions): Dataset<T>;
  /** Every row of a table, as plain objects keyed by column name. */
  readRows<T extends object = Row>(table: string | undefined, options: ReadRowsOptions): Dataset<T>;
  /** As `readTable`, with plain objects keyed by column name. */
  readRows<T extends object = Row>(
    table?: string,
    expression?: string,
    options?: ReadRowsOptions,
  ): Dataset<T>;
  readRows<T extends object>(...given: unknown[]): Dataset<T> {
    const request = readRequest(given, ['as']);
    const as = checkAs(request.options.as);
    return this.#read((client) => rowForm<T>(client, { recordClass: undefined, as }), request);
  }

  /** The named columns of every row, as a dataset of batches of typed arrays. */
  readColumns<const Name extends string>(
    table: string | undefined,
    columns: readonly Name[],
    options: ReadOptions,
  ): Dataset<ColumnBatch<Name>>;
  /**
   * Only the named columns, as a dataset of batches of typed arrays. Much faster than rows where
   * the columns are numbers. The dataset's `count` and `take` count batches.
   */
  readColumns<const Name extends string>(
    table: string | undefined,
    columns: readonly Name[],
    expression?: string,
    options?: ReadOptions,
  ): Dataset<ColumnBatch<Name>>;
  readColumns<const Name extends string>(
    table: string | undefined,
    columns: readonly Name[],
    ...rest: unknown[]
  ): Dataset<ColumnBatch<Name>> {
    if (!Array.isArray(columns) || columns.length === 0 || new Set(columns).size < columns.length) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Expected a list of distinct column names, not ${show(columns)}.`,
      );
    }
    const names: Name[] = [...(columns as readonly Name[])];
    const form = (client: Client): ReadForm<ColumnBatch<Name>> => ({
      isRows: false,
      pager: (found) => columnPager(client, found, names),
      rowsIn: (batches) => batches.reduce((rows, { length }) => rows + length, 0),
    });
    return this.#read(form, readRequest([table, ...rest]));
  }

  /**
   * The rows of a SQL statement, with its values in `options.parameters` or in a `sql` fragment.
   * Nothing is sent until an action such as `collect`, and each action runs the statement again.
   * For a statement that changes data, use `execute` on a connection. Needs GPUdb 7.0.
   */
  query<T extends object = Row>(sql: string | SqlFragment, options: QueryOptions = {}): Dataset<T> {
    return Dataset.fromSource(querySource<T>(this.#client, sql, options, this.#signal));
  }

  #read<T>(
    formOn: (client: Client) => ReadForm<T>,
    { table, expression, options }: ReadRequest,
  ): Dataset<T> {
    const name = checkTableName(table ?? this.#client.config.table);
    const settled = {
      ...options,
      partitions: copyPartitions(options),
      signal: options.signal ?? this.#signal,
    };
    return Dataset.fromSource(
      new TableSource(this.#client, name, checkExpression(expression), formOn, settled),
    );
  }
}

interface ReadRequest {
  readonly table: string | undefined;
  readonly expression: unknown;
  readonly options: ReadRowsOptions;
}

/** Sorts out `table, expression, options`, where the options may also come first or second. */
function readRequest(given: readonly unknown[], otherOptions?: readonly string[]): ReadRequest {
  const last = given.findLastIndex((value) => value !== undefined);
  const endsEarly = last < 2 && Object.prototype.toString.call(given[last]) === '[object Object]';
  // A `sql` fragment has no visible keys, so as options it would leave the read unfiltered.
  const isOptions = endsEarly && !SqlFragment.is(given[last]);
  const [table, expression] = isOptions ? given.slice(0, last) : given;
  const { [isOptions ? last : 2]: options = {} } = given as readonly ReadRowsOptions[];
  checkReadOptions(options, otherOptions);
  return { table: table as string | undefined, expression, options };
}
