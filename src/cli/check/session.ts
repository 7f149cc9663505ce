import { Client } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import { connect, type Database } from '../../database/database.js';
import type { TableOptions } from '../../database/table-options.js';
import type { DatabaseTable } from '../../database/table.js';
import { throwIfAborted } from '../../errors.js';
import { dropTemporary, scratchName } from '../../paging/temporaries.js';
import type { ColumnOptions } from '../../records/column-options.js';
import { defineRecord, type RecordClass, type Row } from '../../records/record-object.js';
import { locate } from '../../table/tables.js';
import { abortAfterGrace } from '../../util/signals.js';

/** How long a creation may go on after Ctrl-C. A table that came later would stay behind. */
const CREATION_GRACE_MS = 15_000;

export const KEY_COLUMN = { type: 'int', properties: ['primary_key'] } as const;

/** Thrown by a probe that cannot be tried here, with the reason. */
export class Skipped extends Error {}

export interface Scratch {
  /** What requests call the table. */
  readonly name: string;
  readonly recordClass: RecordClass;
  /** Its rows are plain objects. */
  readonly table: DatabaseTable;
  /** The user's settings, with this table as `gpudb.table`. */
  readonly settings: Settings;
}

/** What one check works with. Disposing of it removes all that the check has put on the server. */
export class CheckSession implements AsyncDisposable {
  readonly settings: Settings;
  readonly signal: AbortSignal;
  readonly server: ServerInfo;
  /** For plain requests, which none of the connector's safeguards stands behind. */
  readonly client: Client;
  readonly db: Database;
  /** What the connector has told its logger. */
  readonly warnings: string[] = [];
  readonly logger = { warn: (message: string): void => void this.warnings.push(message) };
  readonly #cleanUps: (() => unknown)[] = [];

  constructor(settings: Settings, server: ServerInfo, signal: AbortSignal) {
    const { logger } = this;
    this.settings = settings;
    this.server = server;
    this.signal = signal;
    this.client = new Client(resolveConfig(settings), { logger });
    this.db = connect(settings, { signal, logger });
  }

  /** The user's own table, for a probe that only reads. Its rows and name must not reach a message. */
  get ownTable(): string {
    const { table } = this.client.config;
    if (table === undefined) throw new Skipped('it needs gpudb.table');
    return table;
  }

  /** Runs at the end, in reverse order. */
  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  /** A name in the schema of `gpudb.table`. Whatever has it at the end is dropped. */
  scratchName(): string {
    const name = (/^[^.]*\./.exec(this.client.config.table ?? '')?.[0] ?? '') + scratchName();
    this.defer(() => dropTemporary(this.client, locate(name, this.server).name));
    return name;
  }

  async scratch(
    columns: Record<string, ColumnOptions>,
    rows: readonly Row[] = [],
    options: TableOptions = {},
  ): Promise<Scratch> {
    throwIfAborted(this.signal);
    const qualified = this.scratchName();
    const recordClass: RecordClass = defineRecord('gpudb_connector_check', columns);
    using grace = abortAfterGrace(this.signal, CREATION_GRACE_MS);
    await this.db
      .table(recordClass, qualified)
      .create({ ...options, signal: grace.signal } as never);
    const table = this.db.table(qualified);
    if (rows.length > 0) await table.insert(rows);
    const settings = { ...this.settings, 'gpudb.table': qualified };
    return { name: locate(qualified, this.server).name, recordClass, table, settings };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.db.close().catch(() => {});
    while (this.#cleanUps.length > 0) await this.#cleanUps.pop()!();
    this.client.close();
  }
}
