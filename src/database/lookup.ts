// Rows by primary key, straight from the workers that hold them.
import pLimit from 'p-limit';
import { isTransient } from '../client/client.js';
import { MemoryGuard } from '../dataset/memory.js';
import { GPUdbError, hasCode } from '../errors.js';
import { PageSize } from '../paging/page-size.js';
import { extentOf, type PageExtent, pageRequest, SERVER_MAXIMUM } from '../paging/pager.js';
import type { RecordClass } from '../records/record-object.js';
import { type ColumnSpec, shardKeyOf } from '../records/table-schema.js';
import { bindTable } from '../table/bound-table.js';
import { confirmType, requireCurrent, type SeenTable } from '../table/table-cache.js';
import { laidOutAs } from '../table/table-change.js';
import type { Table } from '../table/tables.js';
import { LongKeyMap } from '../util/long-keys.js';
import { NO_ROW } from '../wire/expression.js';
import type { Reply } from '../wire/messages.js';
import { RowDecoder } from '../wire/row-decoder.js';
import { shardFunctionOf, type ShardOf } from '../wire/shard-key.js';
import { doubtAbout } from '../writer/routing.js';
import type { RoutedCall, TableBinding } from './connection.js';
import { PrimaryKey } from './primary-key.js';

/** A worker takes no functions. Text that merely looks like one only costs the way by the head node. */
const FUNCTION_CALL = /(CHAR|IS_NAN|IS_INFINITY)\(/;

/** By a table's columns, and then by class or `as`. They go when the connection forgets the table. */
const lookups = new WeakMap<Table['columns'], Map<unknown, KeyLookup<object>>>();

/** The row of each key, or undefined. `keys` must not change meanwhile. */
export function lookUpRows<T extends object>(
  binding: TableBinding<T>,
  keys: readonly object[],
  call: RoutedCall,
): Promise<(T | undefined)[]> {
  return binding.connection.tables.use(binding.name, call, (seen) =>
    lookupFor(seen.table, binding).find(keys, { ...call, seen }),
  );
}

function lookupFor<T extends object>(table: Table, binding: TableBinding<T>): KeyLookup<T> {
  let byForm = lookups.get(table.columns);
  if (!byForm) lookups.set(table.columns, (byForm = new Map<unknown, KeyLookup<object>>()));
  const form = binding.recordClass ?? binding.as;
  let lookup = byForm.get(form) as KeyLookup<T> | undefined;
  if (!lookup) byForm.set(form, (lookup = new KeyLookup(table, binding)));
  return lookup;
}

interface LookupCall extends RoutedCall {
  readonly seen: SeenTable;
}

interface Found<T> extends Pick<PageExtent, 'length' | 'bytes' | 'more'> {
  readonly rows: T[];
  /** Whether a key without a row may have one all the same, because a worker may have misread us. */
  readonly mayLackRows: boolean;
}

/** A key, after the text that identifies it. */
type Entry = [id: string, key: object];

/** All that lookups in one table can work out ahead of time. */
class KeyLookup<T extends object> {
  readonly #table: Table;
  readonly #recordClass: RecordClass<T> | undefined;
  readonly #columns: readonly ColumnSpec[];
  readonly #key: PrimaryKey;
  readonly #shardOf: ShardOf | undefined;
  #decoder: { definition: string; rows: RowDecoder<T> } | undefined;
  /** From this many keys on, the head node is asked. The vendor documents only one key at a worker. */
  #workersRefuse = Infinity;

  constructor(table: Table, binding: TableBinding<T>) {
    this.#table = table;
    this.#recordClass = binding.recordClass;
    this.#columns = bindTable({ table }, binding).columns;
    this.#key = new PrimaryKey(table.name, this.#columns);
    this.#shardOf = table.replicated ? undefined : shardFunctionOf(shardKeyOf(this.#columns));
  }

  async find(keys: readonly object[], call: LookupCall): Promise<(T | undefined)[]> {
    for (const key of keys) this.#key.check(key);
    const { client, workers, signal } = call;
    if (this.#shardOf && !workers.isDiscovered) await workers.discover(signal, client);
    const routes = this.#shardOf && workers.routes;
    const isRouted = routes && !doubtAbout(this.#table, await client.server(signal));
    const workerOf = (key: object): string | undefined =>
      isRouted ? routes.urls[routes.rankOfShard[this.#shardOf(key)] ?? 0] : undefined;

    if (keys.length !== 1) return await this.#findMany(keys, workerOf, call);
    const { rows } = await this.#fetch(keys, workerOf(keys[0]!), call);
    const [row] = rows;
    if (!row || this.#key.identify(row) === this.#key.identify(keys[0]!)) return [row];
    return await this.#findMany(keys, () => undefined, call);
  }

  async #findMany(
    keys: readonly object[],
    workerOf: (key: object) => string | undefined,
    call: LookupCall,
  ): Promise<(T | undefined)[]> {
    const ids = keys.map((key) => this.#key.identify(key));
    const distinct = new LongKeyMap(ids.map((id, at) => [id, keys[at]!]));
    const byWorker = new Map<string | undefined, Entry[]>();
    for (const entry of distinct) {
      const url = workerOf(entry[1]);
      if (!byWorker.get(url)?.push(entry)) byWorker.set(url, [entry]);
    }
    const found = new LongKeyMap<string, T>();
    const unconfirmed: Entry[] = [];

    const pageSize = PageSize.forTable(call.client.config);
    using memory = new MemoryGuard('getMany');

    const fetchAll = async (entries: Entry[], url: string | undefined): Promise<void> => {
      while (entries.length > 0) {
        let asked = entries;
        const { rows, more, mayLackRows } = await pageSize.fetch(
          pageSize.fit(entries.length),
          (fitted) => {
            asked = entries.slice(0, fitted.limit);
            const client = call.client.withReplyLimit(fitted.maxBytes);
            return this.#fetch(
              asked.map(([, key]) => key),
              url,
              { ...call, client },
            );
          },
        );
        for (const row of rows) found.set(this.#key.identify(row), row);
        memory.check(found.size, rows);
        const missed = more || mayLackRows ? asked.filter(([id]) => !found.has(id)) : [];
        if (mayLackRows) unconfirmed.push(...missed);
        // The server's pages may be smaller than the list. An offset could skip rows if the table changed.
        const unanswered = mayLackRows ? [] : missed;
        if (unanswered.length === asked.length)
          throw new GPUdbError(
            'PROTOCOL_ERROR',
            `A lookup in ${this.#table.name} gave rows with other keys.`,
          );
        entries = unanswered.concat(entries.slice(asked.length));
      }
    };

    const limit = pLimit(Math.max(call.client.config.threads, byWorker.size));
    const size = this.#key.keysPerRequest;
    const fetchFrom = async (lists: Iterable<[string | undefined, Entry[]]>): Promise<void> => {
      const requests: Promise<void>[] = [];
      for (const [url, entries] of lists) {
        for (let start = 0; start < entries.length; start += size)
          requests.push(limit(fetchAll, entries.slice(start, start + size), url));
      }
      await Promise.all(requests).finally(() => limit.clearQueue());
    };
    await fetchFrom(byWorker);
    await fetchFrom([[undefined, unconfirmed]]);
    return ids.map((id) => found.get(id));
  }

  async #fetch(
    keys: readonly object[],
    url: string | undefined,
    { client, workers, signal, seen }: LookupCall,
  ): Promise<Found<T>> {
    const where = this.#key.filterFor(keys);
    if (where === NO_ROW) {
      // Text that was too long for its column may fit by now, and no reply will show that.
      requireCurrent(seen);
      return { rows: [], length: 0, bytes: 0, more: false, mayLackRows: false };
    }
    // With any other limit, the server would not use the key's index.
    const query = { from: this.#table.name, where, limit: SERVER_MAXIMUM };
    const request = pageRequest(query);
    const ask = (at: string | undefined): Promise<Reply<'/get/records'>> =>
      client.retry((timed) => workers.send('/get/records', request, at, signal, timed), signal);

    let worker =
      url && keys.length < this.#workersRefuse && !FUNCTION_CALL.test(where) ? url : undefined;
    let reply: Reply<'/get/records'>;
    try {
      reply = await ask(worker);
    } catch (error) {
      if (!worker || !hasCode(error, 'SERVER_ERROR', 'TABLE_NOT_FOUND') || isTransient(error))
        throw error;
      reply = await ask((worker = undefined));
      this.#workersRefuse = Math.min(this.#workersRefuse, keys.length, 2);
    }
    const extent = extentOf(query, reply.records_binary.count, reply);
    // Even a miss counts: with another shard key, the wrong worker may have been asked.
    confirmType(seen, reply.type_name);
    // A worker that ignores a part of the filter would send pages of other rows for every lookup.
    if (worker && extent.length > keys.length)
      this.#workersRefuse = Math.min(this.#workersRefuse, keys.length, 2);
    const mayLackRows = worker !== undefined && (keys.length > 1 || extent.length > 0);
    return { ...extent, rows: this.#rowsOf(reply), mayLackRows };
  }

  #rowsOf({ type_schema: definition, records_binary: records }: Reply<'/get/records'>): T[] {
    if (records.count === 0) return [];

    if (this.#decoder?.definition !== definition) {
      const { columns } = laidOutAs({ ...this.#table, columns: this.#columns }, definition);
      this.#decoder = { definition, rows: new RowDecoder(columns, this.#recordClass) };
    }
    return this.#decoder.rows.decodeAll(records);
  }
}
