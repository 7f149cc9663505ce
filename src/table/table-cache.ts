import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Client, isTransient } from '../client/client.js';
import { SharedRequests } from '../client/shared-requests.js';
import { hasCode } from '../errors.js';
import { changeOf, haveSameColumns } from './table-change.js';
import { describeTable, type Table } from './tables.js';

/** An application that makes up table names must not fill its memory with their schemas. */
const MAX_TABLES = 1000;

/** What one call sends its requests with. */
export interface Call {
  readonly client: Client;
  readonly signal: AbortSignal | undefined;
}

export interface SeenTable {
  readonly table: Table;
  /** Whether the description comes from an earlier call, and so may be out of date. */
  readonly isCached?: boolean;
}

/** Has `TableCache.use` run its work again on a new description. */
class NeedsCurrentTable extends Error {}

/** For work that could go wrong in silence on an old description, since no reply would show that. */
export function requireCurrent({ isCached }: SeenTable): void {
  if (isCached) throw new NeedsCurrentTable();
}

/**
 * Checks a cached description against the type that a reply names, which changes with the columns
 * and with the keys. Work that calls this needs no request of its own for the description.
 */
export function confirmType(seen: SeenTable, typeName: string | undefined): void {
  if (typeName !== seen.table.typeId) requireCurrent(seen);
}

/** Whether a failure could come from an outdated description of the table. */
export function suggestsChangedTable(error: unknown): boolean {
  if (hasCode(error, 'SERVER_ERROR', 'TABLE_NOT_FOUND')) return !isTransient(error);
  return hasCode(error, 'INVALID_ARGUMENT', 'INVALID_VALUE', 'SCHEMA_MISMATCH', 'TABLE_CHANGED');
}

interface Entry {
  readonly table: Table;
  readonly cluster: string;
  /** The number of the request that described it. Replies may come in another order. */
  readonly request: number;
}

/** Knows tables as they were last seen, and finds out what they are now. */
export class TableCache {
  readonly #known = new Map<string, Entry>();
  readonly #unsent = new SharedRequests<Table>('/show/table');
  #requests = 0;
  /** The replies to requests up to this one may be from before a change of our own. */
  #forgottenAt = 0;

  known(name: string, client: Client): Table | undefined {
    const entry = this.#known.get(name);
    return entry?.cluster === client.headUrl ? entry.table : undefined;
  }

  /**
   * The table as it is now. Calls in one turn of the event loop share a request. One that has been
   * sent is not shared, because its answer may be from before a change that the caller knows of.
   */
  describe(name: string, { client, signal }: Call): Promise<Table> {
    return this.#unsent.join(name, client, signal, async (shared, isLatest) => {
      await nextTurn();
      if (isLatest()) this.#unsent.forget(name);
      return await this.#ask(name, client, shared);
    });
  }

  async #ask(name: string, client: Client, signal: AbortSignal): Promise<Table> {
    const request = ++this.#requests;
    let table = await describeTable(client, name, signal).catch((error: unknown) => {
      if (hasCode(error, 'TABLE_NOT_FOUND')) this.#known.delete(name);
      throw error;
    });
    const last = this.#known.get(name);
    // Callers keep what they work out from a table, such as its decoder, by this array.
    if (last && !changeOf(last.table, table) && haveSameColumns(last.table, table))
      table = { ...table, columns: last.table.columns };
    if (request > Math.max(this.#forgottenAt, last?.request ?? 0)) {
      this.#known.set(name, { table, cluster: client.headUrl, request });
      if (this.#known.size > MAX_TABLES) this.#known.delete(this.#known.keys().next().value!);
    }
    return table;
  }

  /**
   * Runs `work`, which must change nothing, on the table as it was last seen. It runs once more if
   * it asks for a current description, or if it fails and the table turns out to have changed.
   */
  async use<R>(name: string, call: Call, work: (seen: SeenTable) => R | Promise<R>): Promise<R> {
    const cached = this.known(name, call.client);
    const table = cached ?? (await this.describe(name, call));
    try {
      return await work({ table, isCached: table === cached });
    } catch (error) {
      const hasFailed = !(error instanceof NeedsCurrentTable);
      if (hasFailed && !suggestsChangedTable(error)) throw error;
      const current = await this.describe(name, call);
      const mayPass = hasCode(error, 'TABLE_CHANGED', 'TABLE_NOT_FOUND');
      if (hasFailed && !mayPass && haveSameColumns(current, table)) throw error;
      return await work({ table: current });
    }
  }

  /** Drops what is known of one table, or of all. */
  forget(name?: string): void {
    this.#forgottenAt = this.#requests;
    if (name === undefined) this.#known.clear();
    else this.#known.delete(name);
  }
}
