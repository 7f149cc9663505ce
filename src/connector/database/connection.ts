import type { CallOptions, ClientOptions } from '../../client/client-options.js';
import { Client } from '../../client/client.js';
import { describeTable, type Table } from '../../client/tables.js';
import { Workers } from '../../client/workers.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import type { RecordClass } from '../../records/record-object.js';
import { checkOptions, CLIENT_OPTIONS } from '../options.js';

/** What one call sends its requests with. */
export interface Call {
  readonly client: Client;
  readonly signal: AbortSignal | undefined;
}

/** A table's name on a connection, and the class of its rows if it has one. */
export interface TableBinding<T extends object> {
  readonly connection: Connection;
  readonly name: string;
  readonly recordClass: RecordClass<T> | undefined;
}

/** What the users of one `connect` share: sockets, server facts, workers and table schemas. */
export class Connection {
  readonly client: Client;
  readonly workers: Workers;
  readonly #signal: AbortSignal | undefined;
  readonly #tables = new Map<string, Table>();

  constructor(settings: Settings | string, options: ClientOptions) {
    checkOptions(options, CLIENT_OPTIONS);
    this.client = new Client(resolveConfig(settings), options);
    this.workers = new Workers(this.client);
    this.#signal = options.signal;
  }

  /** Checks a call's options, of which `ownOptions` names those beyond `CallOptions`. */
  begin(options: CallOptions, ownOptions: readonly string[] = []): Call {
    checkOptions(options, ['signal', 'timeoutMs', ...ownOptions]);
    const { timeoutMs, signal = this.#signal } = options;
    return { client: this.client.with({ timeoutMs }), signal };
  }

  /** The table as it was last seen. Whoever finds that out of date calls `forget`. */
  async describe(name: string, { client, signal }: Call): Promise<Table> {
    let table = this.#tables.get(name);
    if (!table) this.#tables.set(name, (table = await describeTable(client, name, signal)));
    return table;
  }

  /** Drops what is known of one table, or of all. */
  forget(name?: string): void {
    if (name === undefined) this.#tables.clear();
    else this.#tables.delete(name);
  }
}
