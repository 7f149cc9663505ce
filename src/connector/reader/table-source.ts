import type { Client } from '../../client/client.js';
import { describeTable, type Table } from '../../client/tables.js';
import { createTemporary, dropTemporary } from '../../client/temporaries.js';
import type { Source } from '../../dataset/source.js';
import { GPUdbError, hasCode } from '../../errors.js';
import {
  type ColumnSpec,
  describeType,
  findColumn,
  primaryKeyOf,
} from '../../records/table-schema.js';
import { and, EVERY_ROW, or } from '../expression.js';
import { planRanges } from './key-ranges.js';
import { countRows, type Pager } from './pager.js';
import type { ReadOptions } from './read-options.js';
import { Scan, type ScanOrder } from './scan.js';
import { isSortable, sortColumnsOf } from './sort-columns.js';

/** How many columns are tried in search of balanced ranges. Each costs a request per partition. */
const MAX_CANDIDATES = 3;

/** All that is needed to read one partition, in plain data. */
interface TablePartition {
  /** The user's table, or a temporary view or copy of its matching rows. */
  readonly table: Table;
  /** The user's expression, unless the temporary has applied it. */
  readonly filter: string;
  readonly range: string;
  readonly order: ScanOrder;
  /** The temporary's size when it was made. */
  readonly temporaryRows?: number;
}

/** The form in which a read delivers its rows. */
export interface ReadForm<T> {
  /** Whether each item of the dataset is one row, so that the server can count them. */
  readonly isRows: boolean;
  /** The columns that are delivered. Throws if the table does not fit the form. */
  columns(table: Table): readonly ColumnSpec[];
  pager(table: Table): Pager<T>;
}

/** A table's matching rows, split into partitions by filter expressions. */
export class TableSource<T> implements Source<T, TablePartition> {
  readonly concurrency: number;
  readonly signal: AbortSignal | undefined;
  readonly count: ((signal: AbortSignal) => Promise<number>) | undefined;
  readonly #client: Client;
  readonly #name: string;
  readonly #filter: string;
  readonly #form: ReadForm<T>;
  readonly #options: ReadOptions;
  readonly #pagers = new WeakMap<Table, Pager<T>>();

  constructor(
    client: Client,
    name: string,
    filter: string,
    form: ReadForm<T>,
    options: ReadOptions,
  ) {
    this.concurrency = client.config.threads;
    this.signal = options.signal;
    this.count = form.isRows ? (signal) => this.#countRows(signal) : undefined;
    this.#client = client;
    this.#name = name;
    this.#filter = filter;
    this.#form = form;
    this.#options = options;
  }

  async #countRows(signal: AbortSignal): Promise<number> {
    const table = await describeTable(this.#client, this.#name, signal);
    this.#form.columns(table);
    const { partitions } = this.#options;
    const covered = typeof partitions === 'object' ? or(...partitions) : '';
    return await countRows(this.#client, table.name, and(this.#filter, covered), signal);
  }

  async plan(signal: AbortSignal): Promise<TablePartition[]> {
    const table = await describeTable(this.#client, this.#name, signal);
    const order = this.#orderOf(table);
    // A key that cannot be sorted gives its promise of each row once only on a copy.
    const snapshot =
      this.#options.snapshot || (!order.unique && primaryKeyOf(table.columns).length > 0);
    if (order.unique && !snapshot)
      return await this.#split({ table, filter: this.#filter, order }, signal);

    const name = await (snapshot
      ? this.#createCopy(table, signal)
      : this.#createView(table, signal));
    try {
      const temporaryRows = await countRows(this.#client, name, '', signal);
      return await this.#split(
        { table: { ...table, name }, filter: '', order, temporaryRows },
        signal,
      );
    } catch (error) {
      await dropTemporary(this.#client, name);
      throw error;
    }
  }

  describe({ range }: TablePartition): string {
    return and(this.#filter, range) || EVERY_ROW;
  }

  async *read(partition: TablePartition, signal: AbortSignal): AsyncGenerator<readonly T[]> {
    const { table, filter, range, order, temporaryRows } = partition;
    const { readSize } = this.#client.config;
    const scan = new Scan(this.#pagerOf(table), order, readSize, signal);
    if (temporaryRows === undefined) return yield* scan.read(and(filter, range));

    try {
      yield* temporaryRows <= readSize ? scan.readFew(range) : scan.read(range);
      // An updated or deleted row leaves a view, which is how a change shows.
      const total = await countRows(this.#client, table.name, '', signal);
      const inRange = range ? await countRows(this.#client, table.name, range, signal) : total;
      if (total === temporaryRows && inRange === scan.rowCount) return;
    } catch (cause) {
      if (!hasCode(cause, 'TABLE_NOT_FOUND')) throw cause;
      const problem = 'the table was dropped, the server changed, or the read paused for too long';
      throw new GPUdbError(
        'TABLE_CHANGED',
        `The temporary view of ${this.#name} is gone: ${problem}.`,
        { cause },
      );
    }
    throw new GPUdbError(
      'TABLE_CHANGED',
      `Table ${this.#name} changed while it was read, and has no primary key to page by. ` +
        'Read it again, or with { snapshot: true }.',
    );
  }

  async release([partition]: readonly TablePartition[]): Promise<void> {
    if (partition?.temporaryRows !== undefined)
      await dropTemporary(this.#client, partition.table.name);
  }

  #pagerOf(table: Table): Pager<T> {
    if (!this.#pagers.has(table)) this.#pagers.set(table, this.#form.pager(table));
    return this.#pagers.get(table)!;
  }

  #orderOf(table: Table): ScanOrder {
    const delivered = this.#form.columns(table);
    const key = primaryKeyOf(table.columns);
    if (key.length > 0 && key.every(isSortable)) return { columns: key, unique: true };
    const columns = sortColumnsOf(delivered);
    return { columns: columns.length > 0 ? columns : sortColumnsOf(table.columns), unique: false };
  }

  async #split(
    whole: Omit<TablePartition, 'range'>,
    signal: AbortSignal,
  ): Promise<TablePartition[]> {
    const { table, filter, order } = whole;
    const { partitions = this.concurrency } = this.#options;
    const count = (where: string): Promise<number> =>
      countRows(this.#client, table.name, where, signal);
    let ranges: readonly string[];
    if (typeof partitions === 'number') {
      const candidates = this.#partitionColumn(table) ?? order.columns.slice(0, MAX_CANDIDATES);
      ranges = await planRanges(
        { signal, pager: this.#pagerOf(table), where: filter, count },
        candidates,
        partitions,
      );
    } else {
      ranges = partitions;
      if (ranges.length > 1 && (await this.#client.server(signal)).has('the IF function')) {
        const matches = ranges.map((range) => `IF(${range}, 1, 0)`).join(' + ');
        const shared = await count(and(filter, `(${matches}) > 1`));
        if (shared > 0) {
          throw new GPUdbError(
            'INVALID_ARGUMENT',
            `The partitions overlap: ${shared} rows of ${this.#name} would be read twice.`,
          );
        }
      }
    }
    return ranges.map((range) => ({ ...whole, range }));
  }

  #partitionColumn(table: Table): [ColumnSpec] | undefined {
    const { partitionColumn } = this.#options;
    if (partitionColumn === undefined) return undefined;
    const column = findColumn(table.columns, partitionColumn, this.#name);
    if (isSortable(column)) return [column];
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The server cannot sort partitionColumn ${column.name} (${describeType(column)}).`,
    );
  }

  #createView({ name }: Table, signal: AbortSignal): Promise<string> {
    const request = { table_name: name, expression: this.#filter || EVERY_ROW };
    return createTemporary(
      this.#client,
      (view_name, options, patient) =>
        this.#client.send('/filter', { ...request, view_name, options }, patient),
      signal,
    );
  }

  async #createCopy({ name, columns }: Table, signal: AbortSignal): Promise<string> {
    (await this.#client.server(signal)).require('snapshots');
    const request = { table_name: name, column_names: columns.map((column) => column.name) };
    return await createTemporary(
      this.#client,
      (projection_name, lifetime, patient) => {
        const options = this.#filter ? { ...lifetime, expression: this.#filter } : lifetime;
        return this.#client.send(
          '/create/projection',
          { ...request, projection_name, options },
          patient,
        );
      },
      signal,
    );
  }
}
