import { CLIENT_OPTIONS, type CallOptions, type ClientOptions } from '../client/client-options.js';
import { Client } from '../client/client.js';
import type { Owner } from '../client/owner.js';
import { Workers } from '../client/workers.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { GPUdbError } from '../errors.js';
import type { PlainRowOptions } from '../records/plain-rows.js';
import type { RecordClass } from '../records/record-object.js';
import { type Call, TableCache } from '../table/table-cache.js';
import { checkOptions } from '../util/options.js';

const CALL_OPTIONS = ['signal', 'timeoutMs'];

/** A call that may send straight to the workers of its cluster. */
export interface RoutedCall extends Call {
  readonly workers: Workers;
}

/** A table's name on a connection, and the class of its rows if it has one. */
export interface TableBinding<T extends object> extends PlainRowOptions {
  readonly connection: Connection;
  readonly name: string;
  readonly recordClass: RecordClass<T> | undefined;
}

/** What the users of one `connect` share: sockets, server facts, workers and table schemas. */
export class Connection implements Owner {
  readonly tables = new TableCache();
  /** Serves the calls that bring no signal of their own. */
  readonly signal: AbortSignal | undefined;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #resources = new Set<AsyncDisposable>();
  #client: Client;
  #workers: Workers;
  #closed = false;
  #closing: Promise<void> | undefined;

  constructor(settings: Settings | string, options: ClientOptions) {
    checkOptions(options, CLIENT_OPTIONS);
    this.#client = new Client(resolveConfig(settings), options);
    this.#workers = new Workers(this.#client);
    this.signal = options.signal;
  }

  /** The client for new work. After a fail-back, work under way stays on its own cluster. */
  get client(): Client {
    const next = this.#client.forNewWork();
    if (next !== this.#client) [this.#client, this.#workers] = [next, new Workers(next)];
    return next;
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  /** Checks a call's options, of which `ownOptions` names those beyond `CallOptions`. */
  begin(options: CallOptions, ownOptions: readonly string[] = []): RoutedCall {
    this.assertOpen();
    checkOptions(
      options,
      ownOptions.length > 0 ? [...new Set([...CALL_OPTIONS, ...ownOptions])] : CALL_OPTIONS,
    );
    const { timeoutMs, signal = this.signal } = options;
    const client = this.client.with({ timeoutMs });
    return { client, workers: this.#workers, signal };
  }

  /** Begins a call and does its work, which `close` then waits for. */
  async run<R>(
    options: CallOptions,
    ownOptions: readonly string[],
    work: (call: RoutedCall) => Promise<R>,
  ): Promise<R> {
    const running = work(this.begin(options, ownOptions));
    this.#calls.add(running);
    try {
      return await running;
    } finally {
      this.#calls.delete(running);
    }
  }

  /** Drops what is known of one table, or of all. */
  forget(name?: string): void {
    this.tables.forget(name);
  }

  hold(resource: AsyncDisposable): void {
    this.#resources.add(resource);
  }

  release(resource: AsyncDisposable): void {
    this.#resources.delete(resource);
  }

  assertOpen(): void {
    if (this.#closed) throw new GPUdbError('CLOSED', 'The connection is closed.');
  }

  /** Only the first call raises a failure. */
  close(): Promise<void> {
    this.#closed = true;
    return this.#closing?.catch(() => {}) ?? (this.#closing = this.#close());
  }

  async #close(): Promise<void> {
    const closing = [...this.#resources].map(async (held) => await held[Symbol.asyncDispose]());
    const [outcomes] = await Promise.all([
      Promise.allSettled(closing),
      Promise.allSettled(this.#calls),
    ]);
    this.#client.close();
    const failure = outcomes.find((one) => one.status === 'rejected');
    if (failure) throw failure.reason;
  }
}
