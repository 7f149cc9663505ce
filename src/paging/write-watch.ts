import { type Client, isRefusal } from '../client/client.js';
import { hasCode } from '../errors.js';
import { isSameTable, wasWrittenTo } from '../table/table-change.js';
import { findTable, type Table } from '../table/tables.js';
import { fetchRecords } from './record-page.js';
import { createView } from './stored-rows.js';
import type { Temporary } from './temporaries.js';

/** Notices writes to some tables, and their replacement, for rows that are paged without a copy. */
export class WriteWatch implements AsyncDisposable {
  /** The tables that were found. */
  readonly tables: Table[] = [];
  readonly #client: Client;
  readonly #signal: AbortSignal | undefined;
  readonly #views: Temporary[] = [];
  /** Each tells whether its table is known to be as it was. */
  readonly #checks: (() => Promise<boolean>)[] = [];

  constructor(client: Client, signal: AbortSignal | undefined) {
    this.#client = client;
    this.#signal = signal;
  }

  /** Starts to watch a table, and tells whether there may be one of that name. */
  async add(name: string): Promise<boolean> {
    try {
      const table = await findTable(this.#client, name, this.#signal);
      if (!table) return false;
      this.tables.push(table);
      this.#checks.push(await this.#checkOf(table));
    } catch (error) {
      if (!cannotTell(error)) throw error;
      this.#checks.push(unknown);
    }
    return true;
  }

  /** Whether every table is known to be as it was when it was added. */
  async isQuiet(): Promise<boolean> {
    try {
      for (const check of this.#checks) if (!(await check())) return false;
      return true;
    } catch (error) {
      if (cannotTell(error)) return false;
      throw error;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#views.map((view) => view.drop()));
  }

  async #checkOf(table: Table): Promise<() => Promise<boolean>> {
    if (table.isDerived) return unknown;
    const tells = table.writeCount !== undefined && table.created !== undefined;
    return tells ? this.#byWriteCount(table) : await this.#byView(table);
  }

  #byWriteCount(table: Table): () => Promise<boolean> {
    return async () => {
      const now = await findTable(this.#client, table.name, this.#signal);
      return isSameTable(table, now) === true && wasWrittenTo(table, now) === false;
    };
  }

  /** An update or a delete takes a row out of a view, and an insert adds one to the table alone. */
  async #byView({ name }: Table): Promise<() => Promise<boolean>> {
    const view = await createView(this.#client, { from: name, where: '' }, this.#signal);
    this.#views.push(view);
    // A page tells its table's size, and without a filter it takes no scan.
    const isWhole = async (from: string): Promise<boolean> =>
      (await fetchRecords(this.#client, { from, where: '', limit: 1 }, this.#signal)).total ===
      view.rows;
    return async () => (await isWhole(name)) && (await isWhole(view.name));
  }
}

function unknown(): Promise<boolean> {
  return Promise.resolve(false);
}

function cannotTell(error: unknown): boolean {
  return isRefusal(error) || hasCode(error, 'TABLE_NOT_FOUND', 'INVALID_ARGUMENT', 'UNSUPPORTED');
}
