// Rows by primary key, straight from the workers that hold them.
import pLimit from 'p-limit';
import { isTransient } from '../client/client.js';
import { GPUdbError, hasCode } from '../errors.js';
import { extentOf, pageRequest, SERVER_MAXIMUM } from '../paging/pager.js';
import { plainColumns } from '../records/plain-rows.js';
import type { RecordClass } from '../records/record-object.js';
import { bindClass } from '../records/schema-match.js';
import { type ColumnSpec, shardKeyOf } from '../records/table-schema.js';
import { haveSameColumns, laidOutAs, type Table } from '../table/tables.js';
import { LongKeyMap } from '../util/long-keys.js';
import { NO_ROW } from '../wire/expression.js';
import type { Reply } from '../wire/messages.js';
import { RowDecoder } from '../wire/row-decoder.js';
import { shardFunctionOf, type ShardOf } from '../wire/shard-key.js';
import { doubtAbout } from '../writer/routing.js';
import { suggestsChangedTable } from './bound-table.js';
import type { RoutedCall, TableBinding } from './connection.js';
import { PrimaryKey } from './primary-key.js';

/** By table, and then by class or `as`. They go when the connection forgets the table. */
const lookups = new WeakMap<Table, Map<unknown, KeyLookup<object>>>();

/** The row of each key, or undefined. `keys` must not change meanwhile. */
export async function lookUpRows<T extends object>(
  binding: TableBinding<T>,
  keys: readonly object[],
  call: RoutedCall,
): Promise<(T | undefined)[]> {
  const { connection, name } = binding;
  const known = connection.tables.known(name, call.client);
  if (!known)
    return await lookupFor(await connection.describe(name, call), binding).find(keys, call, true);
  try {
    return await lookupFor(known, binding).find(keys, call, false);
  } catch (error) {
    if (!suggestsChangedTable(error)) throw error;
    const current = await connection.tables.describe(name, call.client, call.signal);
    if (!hasCode(error, 'TABLE_CHANGED', 'TABLE_NOT_FOUND') && haveSameColumns(known, current))
      throw error;
    return await lookupFor(current, binding).find(keys, call, true);
  }
}

function lookupFor<T extends object>(table: Table, binding: TableBinding<T>): KeyLookup<T> {
  let byForm = lookups.get(table);
  if (!byForm) lookups.set(table, (byForm = new Map<unknown, KeyLookup<object>>()));
  const form = binding.recordClass ?? binding.as;
  let lookup = byForm.get(form) as KeyLookup<T> | undefined;
  if (!lookup) byForm.set(form, (lookup = new KeyLookup(table, binding)));
  return lookup;
}

/** All that lookups in one table can work out ahead of time. */
class KeyLookup<T extends object> {
  readonly #table: Table;
  readonly #recordClass: RecordClass<T> | undefined;
  readonly #columns: readonly ColumnSpec[];
  readonly #key: PrimaryKey;
  readonly #shardOf: ShardOf | undefined;
  /** What replies call the table's type. It changes with the columns, and with the keys too. */
  #typeName: string | undefined;
  #decoder: { definition: string; rows: RowDecoder<T> } | undefined;
  /** From this many keys on, the head node is asked. The vendor documents only one key at a worker. */
  #workersRefuse = Infinity;

  constructor(table: Table, { recordClass, as }: TableBinding<T>) {
    this.#table = table;
    this.#recordClass = recordClass;
    this.#columns = plainColumns(bindClass(table, recordClass), as);
    this.#key = new PrimaryKey(table.name, this.#columns);
    this.#shardOf = table.replicated ? undefined : shardFunctionOf(shardKeyOf(this.#columns));
    this.#typeName = table.typeId;
  }

  /** `isCurrent` says that the table has only just been described. */
  async find(
    keys: readonly object[],
    call: RoutedCall,
    isCurrent: boolean,
  ): Promise<(T | undefined)[]> {
    for (const key of keys) this.#key.check(key);
    const { client, workers, signal } = call;
    if (this.#shardOf && !workers.isDiscovered) await workers.discover(signal, client);
    const routes = this.#shardOf && workers.routes;
    const isRouted = routes && !doubtAbout(this.#table, await client.server(signal));
    const workerOf = (key: object): string | undefined =>
      isRouted ? routes.urls[routes.rankOfShard[this.#shardOf(key)] ?? 0] : undefined;

    if (keys.length !== 1) return await this.#findMany(keys, workerOf, call, isCurrent);
    const { rows } = await this.#fetch(keys, workerOf(keys[0]!), call, isCurrent);
    return [rows[0]];
  }

  async #findMany(
    keys: readonly object[],
    workerOf: (key: object) => string | undefined,
    call: RoutedCall,
    isCurrent: boolean,
  ): Promise<(T | undefined)[]> {
    const ids = keys.map((key) => this.#key.identify(key));
    const distinct = new LongKeyMap(ids.map((id, at) => [id, keys[at]!]));
    const byWorker = new Map<string | undefined, [string, object][]>();
    for (const entry of distinct) {
      const url = workerOf(entry[1]);
      if (!byWorker.get(url)?.push(entry)) byWorker.set(url, [entry]);
    }
    const found = new LongKeyMap<string, T>();

    const fetchAll = async (
      entries: [string, object][],
      url: string | undefined,
    ): Promise<void> => {
      const { rows, more } = await this.#fetch(
        entries.map(([, key]) => key),
        url,
        call,
        isCurrent,
      );
      for (const row of rows) found.set(this.#key.identify(row), row);
      if (!more) return;
      // The server's pages are smaller than the list. An offset could skip rows if the table changed.
      const rest = entries.filter(([id]) => !found.has(id));
      if (rest.length === entries.length)
        throw new GPUdbError(
          'PROTOCOL_ERROR',
          `A lookup in ${this.#table.name} gave rows with other keys.`,
        );
      if (rest.length > 0) await fetchAll(rest, url);
    };

    const limit = pLimit(Math.max(call.client.config.threads, byWorker.size));
    const size = this.#key.keysPerRequest;
    const requests: Promise<void>[] = [];
    for (const [url, entries] of byWorker) {
      for (let start = 0; start < entries.length; start += size)
        requests.push(limit(fetchAll, entries.slice(start, start + size), url));
    }
    await Promise.all(requests).finally(() => limit.clearQueue());
    return ids.map((id) => found.get(id));
  }

  async #fetch(
    keys: readonly object[],
    url: string | undefined,
    { client, workers, signal }: RoutedCall,
    isCurrent: boolean,
  ): Promise<{ rows: T[]; more: boolean }> {
    const where = this.#key.filterFor(keys);
    if (where === NO_ROW) {
      // Text that was too long for its column may fit by now, and no reply will show that.
      if (!isCurrent) throw this.#changed();
      return { rows: [], more: false };
    }
    // With any other limit, the server would not use the key's index.
    const query = { from: this.#table.name, where, limit: SERVER_MAXIMUM };
    const request = pageRequest(query);
    const ask = (at: string | undefined): Promise<Reply<'/get/records'>> =>
      client.retry((timed) => workers.send('/get/records', request, at, signal, timed), signal);

    const worker = keys.length < this.#workersRefuse ? url : undefined;
    let reply: Reply<'/get/records'>;
    try {
      reply = await ask(worker);
    } catch (error) {
      if (!worker || !hasCode(error, 'SERVER_ERROR') || isTransient(error)) throw error;
      reply = await ask(undefined);
      this.#workersRefuse = Math.min(this.#workersRefuse, keys.length, 2);
    }
    const { more } = extentOf(query, reply.records_binary.count, reply);
    return { rows: this.#rowsOf(reply, isCurrent), more };
  }

  /** Has the table described anew. */
  #changed(): GPUdbError {
    return new GPUdbError('TABLE_CHANGED', `The columns of ${this.#table.name} may have changed.`);
  }

  #rowsOf(reply: Reply<'/get/records'>, isCurrent: boolean): T[] {
    const { type_name: typeName, type_schema: definition, records_binary: records } = reply;
    if (isCurrent) this.#typeName = typeName || this.#typeName;
    // Even a miss counts: with another shard key, the wrong worker may have been asked.
    else if (typeName !== '' && typeName !== this.#typeName) throw this.#changed();
    if (records.count === 0) return [];

    if (this.#decoder?.definition !== definition) {
      const layout = laidOutAs(this.#table, definition).columns;
      const columns = this.#columns.map((column, position) => {
        const { nullable, nullBranch } = layout[position]!;
        return { ...column, nullable, nullBranch };
      });
      this.#decoder = { definition, rows: new RowDecoder(columns, this.#recordClass) };
    }
    return this.#decoder.rows.decodeAll(records);
  }
}
