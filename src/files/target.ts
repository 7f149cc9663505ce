import type { ClientOptions } from '../client/client-options.js';
import { Client } from '../client/client.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { checkTableName, describeTable, findTable, type Table } from '../table/tables.js';
import type { TransferOptions } from './options.js';

/** One table, and the way to it. */
export class Target {
  readonly settings: Settings;
  readonly name: string;
  readonly options: ClientOptions;
  readonly signal: AbortSignal;
  readonly client: Client;

  constructor(settings: Settings | string, options: TransferOptions) {
    const {
      table,
      signal = new AbortController().signal,
      logger,
      onRetry,
      headers,
      token,
    } = options;
    const config = resolveConfig(settings);
    this.name = checkTableName(table ?? config.table);
    this.settings = {
      ...(typeof settings === 'string' ? { 'gpudb.url': settings } : settings),
      'gpudb.table': this.name,
    };
    this.signal = signal;
    this.options = { signal, logger, onRetry, headers, token };
    this.client = new Client(config, this.options);
  }

  find(): Promise<Table | undefined> {
    return findTable(this.client, this.name, this.signal);
  }

  describe(): Promise<Table> {
    return describeTable(this.client, this.name, this.signal);
  }
}
