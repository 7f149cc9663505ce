import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Client } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { isFloating } from '../records/column-type.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { canBeNamed } from '../wire/expression.js';
import { Copier } from './copier.js';
import { canCompare } from './cut-columns.js';
import { type Baseline, FailoverCheck } from './failover-check.js';
import { PageSize } from './page-size.js';
import type { FromCluster, Page, PageQuery, Pager, Selection } from './pager.js';
import type { Stored, TopRows } from './stored-rows.js';

/** What the partitions of one read share in this process. */
export class TableRead<T> {
  readonly client: Client;
  readonly server: ServerInfo;
  readonly table: Table;
  readonly pager: Pager<T>;
  readonly signal: AbortSignal;
  readonly pageSize: PageSize;
  /** Runs a request as one of the `gpudb.threads` that may be in flight. */
  readonly request: LimitFunction;
  /** How many partitions are being read. */
  activePartitions = 0;
  /** What the partitions that have ended in this process have delivered. */
  readonly finished = { partitions: 0, rows: 0 };
  readonly #warned = new Set<string>();
  readonly #copier: Copier;
  #failover: FailoverCheck | undefined;

  constructor(
    client: Client,
    server: ServerInfo,
    table: Table,
    pager: Pager<T>,
    signal: AbortSignal,
    pageSize = PageSize.forTable(client.config),
  ) {
    this.pageSize = pageSize;
    this.client = client;
    this.server = server;
    this.table = table;
    this.pager = pager;
    this.signal = signal;
    this.#copier = new Copier(client, server, signal);
    this.request = pLimit(client.config.threads);
  }

  /** How many pages one partition may ask for at once. The last one left gets every thread. */
  get pagesPerPartition(): number {
    return Math.ceil(this.client.config.threads / this.activePartitions);
  }

  /** The primary key, if pages hold all of it. */
  get key(): ColumnSpec[] {
    const key = primaryKeyOf(this.table.columns);
    return key.every((column) => this.pager.columns.includes(column)) ? key : [];
  }

  /** The key, if a page can start from a value of it. NaN has no literal. */
  get sortableKey(): ColumnSpec[] {
    const { key, server } = this;
    return key.every(
      (column) => canBeNamed(column) && canCompare(column, server) && !isFloating(column.type),
    )
      ? key
      : [];
  }

  get baseline(): Baseline | undefined {
    return this.#failover?.baseline;
  }

  /** From now on, the table's rows are taken only from a cluster that agrees with `baseline`. */
  startFrom(baseline: Baseline): void {
    this.#failover = new FailoverCheck(this.client, baseline, this.signal);
  }

  /** Runs a request that fetches or stores a selection's rows. A temporary needs no check of its cluster. */
  requestRows<R extends FromCluster>({ from }: Selection, work: () => Promise<R>): Promise<R> {
    const check = from === this.table.name ? this.#failover : undefined;
    return this.request(check ? () => check.run(work) : work);
  }

  /** Once the server has shown that it makes no copies, this fails without a request. */
  copy(selection: Selection, columns: readonly ColumnSpec[], top?: TopRows): Promise<Stored> {
    return this.requestRows(selection, () => this.#copier.copy(selection, columns, top));
  }

  /** The page has fewer rows than `limit` if so many are too large. */
  fetch(query: Omit<PageQuery, 'limit'> & { limit?: number }): Promise<Page<T>> {
    const { client, pager, pageSize, signal } = this;
    return this.requestRows(query, () =>
      pageSize.fetch(query.limit ?? pageSize.fit(client.config.readSize), (fitted) =>
        pager.fetch({ ...query, ...fitted }, signal),
      ),
    );
  }

  /** Tells the logger of a topic once, however many slices it concerns. */
  warnOnce(topic: string, message: string): void {
    if (!this.#warned.has(topic)) this.client.warn(message);
    this.#warned.add(topic);
  }
}

/** The first `count` rows of a page, with a turn of the event loop after each batch for the sockets. */
export async function* deliver<T>(
  page: Page<T>,
  count: number,
): AsyncGenerator<readonly T[], void> {
  for (const batch of page.first(count)) {
    yield batch;
    await nextTurn();
  }
}
