import type { Client } from '../client/client.js';
import type { Source } from '../dataset/source.js';
import { GPUdbError, hasCode } from '../errors.js';
import { canCut } from '../paging/cut-columns.js';
import { PageSize } from '../paging/page-size.js';
import { countRows, type Page } from '../paging/pager.js';
import type { ReadForm } from '../paging/read-form.js';
import { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, describeType, findColumn } from '../records/table-schema.js';
import { describeTable, locate, type Table } from '../table/tables.js';
import { and, EVERY_ROW, hasPlainName, or } from '../wire/expression.js';
import { releaseOrigin } from './origin.js';
import type { ReadOptions } from './read-options.js';
import { readSlices } from './read-slices.js';
import { checkRowCount } from './row-count.js';
import { inKeyOrder, type PagePart, reservePage, splitPage } from './single-page.js';
import { temporaryLost } from './slice-reader.js';
import {
  cutColumnsOf,
  planExpressions,
  planRanges,
  planRangesOfCopy,
  planSlices,
  type TablePartition,
} from './table-plan.js';

/** What one action reads with. It stays on one cluster, which holds its views and copies. */
interface Session<T> {
  readonly client: Client;
  readonly form: ReadForm<T>;
  readonly reads: WeakMap<Table, TableRead<T>>;
}

/** A table's matching rows, split into partitions by filter expressions. */
export class TableSource<T> implements Source<T, TablePartition> {
  readonly concurrency: number;
  readonly signal: AbortSignal | undefined;
  readonly count: ((signal: AbortSignal) => Promise<number>) | undefined;
  /** Whether the table was a logical one when it was last seen. */
  isLogical: boolean | undefined;
  readonly #client: Client;
  readonly #name: string;
  readonly #filter: string;
  readonly #formOn: (client: Client) => ReadForm<T>;
  readonly #options: ReadOptions;
  /** Each action has a signal of its own. */
  readonly #sessions = new WeakMap<AbortSignal, Session<T>>();
  /** The items of partitions that the first page held whole. */
  readonly #fetched = new WeakMap<TablePartition, readonly T[]>();

  constructor(
    client: Client,
    name: string,
    filter: string,
    formOn: (client: Client) => ReadForm<T>,
    options: ReadOptions,
  ) {
    this.concurrency = client.config.threads;
    this.signal = options.signal;
    this.count = formOn(client).isRows ? (signal) => this.#countRows(signal) : undefined;
    this.#client = client;
    this.#name = name;
    this.#filter = filter;
    this.#formOn = formOn;
    this.#options = options;
  }

  #sessionOf(signal: AbortSignal): Session<T> {
    if (!this.#sessions.has(signal)) {
      const client = this.#client.forNewWork();
      this.#sessions.set(signal, { client, form: this.#formOn(client), reads: new WeakMap() });
    }
    return this.#sessions.get(signal)!;
  }

  async #countRows(signal: AbortSignal): Promise<number> {
    const { client, form } = this.#sessionOf(signal);
    const table = await describeTable(client, this.#name, signal);
    form.pager(table);
    const { partitions } = this.#options;
    const covered = typeof partitions === 'object' ? or(...partitions) : '';
    const selection = { from: table.name, where: and(this.#filter, covered) };
    return await countRows(client, selection, signal);
  }

  async head(count: number, signal: AbortSignal): Promise<readonly T[] | undefined> {
    const { partitions, partitionColumn } = this.#options;
    // These say which rows come first.
    if (typeof partitions === 'object' || partitionColumn !== undefined) return undefined;
    const { read, early } = await this.#beginWithPage(signal);
    const page = await (early ?? this.#firstPage(read));
    if (!page.more) {
      const parts = (await this.#splitPage(read, page)) ?? [];
      if (parts.length > 0) return parts.flatMap(({ items }) => items).slice(0, count);
    }
    const items: T[] = [];
    for (const batch of page.first(page.length))
      for (const item of batch) if (items.push(item) === count) return items;
    return undefined;
  }

  plan(signal: AbortSignal): Promise<TablePartition[]> {
    return this.#plan(signal, true);
  }

  /** Other processes will read the partitions, so a page in this one's memory is of no use. */
  planForJob(signal: AbortSignal): Promise<TablePartition[]> {
    return this.#plan(signal, false);
  }

  async #plan(signal: AbortSignal, mayKeepPage: boolean): Promise<TablePartition[]> {
    const { partitions = this.concurrency, snapshot } = this.#options;
    if (typeof partitions === 'object') {
      const read = await this.#begin(signal);
      const selection = { from: read.table.name, where: this.#filter };
      return await planExpressions(read, selection, partitions, snapshot);
    }

    const { read, early } = await this.#beginWithPage(signal);
    const { table } = read;
    const selection = { from: table.name, where: this.#filter };
    const options = { partitions, column: this.#partitionColumn(table), snapshot };
    // Every request evaluates a logical table again, so the copy should be the only one.
    const ofCopy = table.isLogical && !early && (await planRangesOfCopy(read, selection, options));
    if (ofCopy) return ofCopy;
    const page = await (early ?? this.#firstPage(read));
    const keepsPage = mayKeepPage && !page.more && reservePage(read, page);
    const parts = keepsPage && (await this.#splitPage(read, page));
    if (!parts) return await planRanges(read, selection, page, options);
    return parts.map(({ where, items }) => {
      const origin = { kind: 'table', ...selection } as const;
      const partition = { table, origin, range: where, siblings: parts.length };
      this.#fetched.set(partition, items);
      return partition;
    });
  }

  /** Undefined if the user asked for partitions that only the server can form. */
  async #splitPage(read: TableRead<T>, page: Page<T>): Promise<PagePart<T>[] | undefined> {
    const { partitions } = this.#options;
    const column = this.#partitionColumn(read.table);
    const count = typeof partitions === 'number' ? partitions : this.concurrency;
    const parts = await splitPage(
      read,
      page,
      count,
      column ? [column] : cutColumnsOf(read.table, read.pager.columns),
    );
    if (parts || partitions !== undefined || column) return parts;
    return await splitPage(read, page, 1, []);
  }

  describe({ range }: TablePartition): string {
    return and(this.#filter, range) || EVERY_ROW;
  }

  async *read(partition: TablePartition, signal: AbortSignal): AsyncGenerator<readonly T[]> {
    const fetched = this.#fetched.get(partition);
    if (fetched) return void (yield fetched);
    const { table, origin, baseline } = partition;
    const { form } = this.#sessionOf(signal);
    const read = await this.#readOf(table, signal);
    // In a job, another process has made the plan.
    if (baseline && !read.baseline) read.startFrom(baseline);
    try {
      let rowsRead = 0;
      for await (const batch of this.#batches(read, partition)) {
        rowsRead += form.rowsIn(batch);
        yield batch;
      }
      await checkRowCount(read, partition, rowsRead);
    } catch (cause) {
      throw origin.kind !== 'table' && hasCode(cause, 'TABLE_NOT_FOUND')
        ? temporaryLost(this.#name, cause)
        : cause;
    }
  }

  async *#batches(read: TableRead<T>, partition: TablePartition): AsyncGenerator<readonly T[]> {
    const { origin, range } = partition;
    let { slicing } = partition;
    if (!slicing) {
      const page = await read.fetch({ from: origin.from, where: and(origin.where, range) });
      if (!page.more) return void (yield page.pick(inKeyOrder(read, page)));
      slicing = await planSlices(read, partition, page);
    }
    const { slices, pageRows } = slicing;
    yield* readSlices(read, slices, { pageRows, ofCopy: origin.kind === 'copy' });
  }

  async release([partition]: readonly TablePartition[]): Promise<void> {
    if (partition) await releaseOrigin(partition.origin);
  }

  /** Asks for the first page together with the table's description where it can, which saves a round trip. */
  async #beginWithPage(
    signal: AbortSignal,
  ): Promise<{ read: TableRead<T>; early: Page<T> | undefined }> {
    const { client, form } = this.#sessionOf(signal);
    const { readSize: limit, threads } = client.config;
    const { name } = locate(this.#name, await client.server(signal));
    const query = { from: name, where: this.#filter, limit };
    const size = PageSize.forTable(client.config);
    const early =
      threads > 1 && !this.isLogical ? form.requestEarly?.(query, size, signal) : undefined;
    const read = await this.#begin(signal, size);
    this.isLogical = read.table.isLogical;
    return { read, early: await early?.(read.table) };
  }

  #firstPage(read: TableRead<T>): Promise<Page<T>> {
    const limit = read.client.config.readSize;
    return read.fetch({ from: read.table.name, where: this.#filter, limit });
  }

  async #begin(signal: AbortSignal, size?: PageSize): Promise<TableRead<T>> {
    const read = await this.#readOf(
      await describeTable(this.#sessionOf(signal).client, this.#name, signal),
      signal,
      size,
    );
    if (this.#options.snapshot) read.server.require('snapshots');
    return read;
  }

  async #readOf(table: Table, signal: AbortSignal, size?: PageSize): Promise<TableRead<T>> {
    const { client, form, reads } = this.#sessionOf(signal);
    const server = await client.server(signal);
    if (!reads.has(table))
      reads.set(table, new TableRead(client, server, table, form.pager(table), signal, size));
    return reads.get(table)!;
  }

  #partitionColumn(table: Table): ColumnSpec | undefined {
    const { partitionColumn } = this.#options;
    if (partitionColumn === undefined) return undefined;
    const column = findColumn(table.columns, partitionColumn, this.#name);
    if (canCut(column)) return column;
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      hasPlainName(column)
        ? `The server cannot sort partitionColumn ${column.name} (${describeType(column)}).`
        : `A filter expression cannot refer to a column named ${column.name}, so it cannot be the partitionColumn.`,
    );
  }
}
