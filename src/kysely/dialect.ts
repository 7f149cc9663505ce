import type {
  DatabaseIntrospector,
  Dialect,
  DialectAdapter,
  Driver,
  Kysely,
  QueryCompiler,
} from 'kysely';
import { CLIENT_OPTIONS, type ClientOptions } from '../client/client-options.js';
import type { Settings } from '../config/setting-keys.js';
import { Connection } from '../database/connection.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import type { ReadChoices } from '../query/query-read.js';
import { checkAs, type PlainRowOptions } from '../records/plain-rows.js';
import { checkOptions } from '../util/options.js';
import { GPUdbAdapter } from './adapter.js';
import { GPUdbDriver } from './driver.js';
import { GPUdbIntrospector } from './introspector.js';
import { GPUdbSchemaCompiler } from './schema-compiler.js';

/** The options of `GPUdbDialect`: those of `connect`, and a few more. */
export interface GPUdbDialectOptions extends ClientOptions, PlainRowOptions {
  /**
   * Have the server store each result of more than one page, so that writes cannot disturb the
   * read. It costs the server's memory, and may need permission to create a table. Default: false.
   */
  snapshot?: boolean;
  /** How long Kysely's `Migrator` waits for another process to finish migrating. Default: 60,000. */
  migrationLockWaitMs?: number;
}

/**
 * Lets Kysely query GPUdb. It takes settings or a URL, and sends nothing until the first query.
 *
 * @example
 * const db = new Kysely<Tables>({ dialect: new GPUdbDialect('http://localhost:9191') });
 */
export class GPUdbDialect implements Dialect {
  readonly #settings: Settings | string;
  readonly #clientOptions: ClientOptions;
  readonly #choices: ReadChoices;
  readonly #lockWaitMs: number;

  constructor(settings: Settings | string, options: GPUdbDialectOptions = {}) {
    checkOptions(options, [...CLIENT_OPTIONS, 'as', 'snapshot', 'migrationLockWaitMs']);
    const { as, snapshot = false, migrationLockWaitMs = 60_000, ...clientOptions } = options;
    if (typeof snapshot !== 'boolean')
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `snapshot must be true or false, not ${show(snapshot)}.`,
      );
    this.#settings = settings;
    this.#clientOptions = clientOptions;
    this.#choices = { snapshot, as: checkAs(as) };
    this.#lockWaitMs = requireInteger('migrationLockWaitMs', migrationLockWaitMs, 0);
  }

  /** Called by Kysely. Each `Kysely` gets its own connection, which its `destroy` closes. */
  createDriver(): Driver {
    return new GPUdbDriver(new Connection(this.#settings, this.#clientOptions), this.#choices);
  }

  /** Called by Kysely. */
  createQueryCompiler(): QueryCompiler {
    return new GPUdbSchemaCompiler();
  }

  /** Called by Kysely. */
  createAdapter(): DialectAdapter {
    return new GPUdbAdapter(this.#lockWaitMs);
  }

  /** Called by Kysely. */
  createIntrospector(db: Kysely<unknown>): DatabaseIntrospector {
    return new GPUdbIntrospector(db);
  }
}
