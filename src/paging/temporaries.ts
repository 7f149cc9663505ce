// Makes, renews and drops the views and tables that this package leaves on a server for a while.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type Client, isStillRunning } from '../client/client.js';
import { abortError, GPUdbError, type GPUdbRequestError, hasCode } from '../errors.js';
import { checkTableName } from '../table/tables.js';
import { onAbort } from '../util/abort-listeners.js';
import { abortAfterGrace } from '../util/signals.js';
import { pageRequest } from './pager.js';

/** Minutes without a read after which the server drops what a killed process left behind. */
export const TTL_MINUTES = '20';
const TTL_MS = Number(TTL_MINUTES) * 60_000;
const RENEWAL_MS = TTL_MS / 4;

/** How long the reply to an aborted, costly request is awaited. It keeps the process alive. */
const BACKGROUND_WAIT_MS = 15_000;

const UNKNOWN_OPTION = /^[^'"]*(key|option|parameter)\W+create_temp_table/i;

type Create = (
  name: string,
  options: Record<string, string>,
  signal: AbortSignal,
  attempt: Client,
) => Promise<{ info?: Record<string, string> }>;

/** A name that no user's table or monitor has, and that tells an operator who made it. */
export function scratchName(): string {
  return `gpudb_connector_${randomUUID().replaceAll('-', '')}`;
}

/**
 * A view or table that expires unless it is read. The handle renews it from the start, and disposal
 * drops it. Keep the handle while you use the name: renewals end once it is garbage, so that the
 * temporaries of an abandoned read expire. Its requests stay on one cluster, since a ring would
 * otherwise queue them for all.
 */
export class Temporary implements AsyncDisposable {
  readonly name: string;
  readonly #client: Client;
  readonly #timer: NodeJS.Timeout;
  #usedAt = Date.now();
  #stopListening: (() => void) | undefined;
  #dropping: Promise<void> | undefined;

  /** Takes charge of a temporary that the server has just made. */
  constructor(client: Client, name: string) {
    this.name = name;
    this.#client = client.onOneCluster();
    this.#timer = Temporary.#renewWhileHeld(new WeakRef(this));
  }

  /**
   * Creates a temporary with `create`, which sends one request. Where it can, the server picks the
   * name, since that needs no permission to create tables. A `costly` request is not sent again
   * after a timeout. After an abort it may finish in the background, and what it made is dropped.
   */
  static async create(
    client: Client,
    create: Create,
    signal: AbortSignal | undefined,
    options: { costly?: boolean } = {},
  ): Promise<Temporary> {
    return new Temporary(client, await createNamed(client.onOneCluster(), create, signal, options));
  }

  /** This is static so that the timer's closure cannot hold the handle. */
  static #renewWhileHeld(handle: WeakRef<Temporary>): NodeJS.Timeout {
    const timer = setInterval(() => {
      const held = handle.deref();
      // If the temporary is gone, the next page says so.
      if (held) held.#renew().catch(() => {});
      else clearInterval(timer);
    }, RENEWAL_MS);
    return timer.unref();
  }

  async #renew(): Promise<void> {
    const request = pageRequest({ from: this.name, where: '', limit: 1 });
    await this.#client.withoutTimeout().send('/get/records', request, undefined);
    this.noteUse();
  }

  /** Whether it has gone unread for its whole lifetime, as when this process was suspended. */
  get mayHaveExpired(): boolean {
    return Date.now() - this.#usedAt > TTL_MS;
  }

  /** Records a read, which starts the lifetime again unless that was over. */
  noteUse(): void {
    if (!this.mayHaveExpired) this.#usedAt = Date.now();
  }

  /** Drops it as soon as `signal` fires, for a holder that may be suspended and never resumed. */
  dropOnAbort(signal: AbortSignal): this {
    if (signal.aborted) void this.drop();
    else this.#stopListening = onAbort(signal, () => void this.drop());
    return this;
  }

  /** Ends the renewals and drops it, once. This gives up soon, and never rejects. */
  drop(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopListening?.();
    return (this.#dropping ??= dropTemporary(this.#client, this.name));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.drop();
  }
}

async function createNamed(
  client: Client,
  create: Create,
  signal: AbortSignal | undefined,
  { costly = false } = {},
): Promise<string> {
  const creating = sendCreate(client, create, signal, costly);
  if (!costly) return await creating;
  using grace = abortAfterGrace(signal);
  const name = await Promise.race([creating, once(grace.signal, 'abort')]);
  if (typeof name === 'string') return name;
  creating.then((late) => dropTemporary(client, late)).catch(() => {});
  throw abortError(grace.signal);
}

async function sendCreate(
  client: Client,
  create: Create,
  signal: AbortSignal | undefined,
  costly: boolean,
): Promise<string> {
  const mayResend = (error: GPUdbRequestError): boolean => !costly || !isStillRunning(error);
  const server = await client.server(signal);
  const lifetime: Record<string, string> = server.has('temporary view lifetimes')
    ? { ttl: TTL_MINUTES }
    : {};
  using delayedAbort = abortAfterGrace(signal, costly ? BACKGROUND_WAIT_MS : undefined);

  if (server.has('generated temporary names')) {
    try {
      const options = { ...lifetime, create_temp_table: 'true' };
      const { info = {} } = await client.retry(
        (attempt) => create('', options, delayedAbort.signal, attempt),
        signal,
        mayResend,
      );
      const name =
        info.qualified_view_name ?? info.qualified_projection_name ?? info.qualified_table_name;
      if (name) return name;
      throw new GPUdbError(
        'PROTOCOL_ERROR',
        'The server did not name the temporary table that it made.',
      );
    } catch (error) {
      // A server that hides its version may lack the option.
      if (!hasCode(error, 'SERVER_ERROR') || !UNKNOWN_OPTION.test(error.message)) throw error;
    }
  }
  return await client.retry(
    async (attempt) => {
      const name = scratchName();
      await create(name, lifetime, delayedAbort.signal, attempt);
      return name;
    },
    signal,
    mayResend,
  );
}

/** Drops a scratch table that has no handle, because it does not expire. */
export async function dropTemporary(client: Client, name: string): Promise<void> {
  const request = { table_name: checkTableName(name), authorization: '', options: {} };
  await client.cleanUp('/clear/table', request, `the temporary table ${name}`);
}
