import type { Config } from '../config/config.js';
import { GPUdbRequestError, hasCode, messageOf, throwIfAborted } from '../errors.js';
import type { Endpoint } from '../wire/endpoints.js';
import { decodeReply, encodeRequest, type Reply, type Request } from '../wire/messages.js';
import { Backoff, pause } from './backoff.js';
import type { CallOptions, ClientOptions } from './client-options.js';
import { HttpTransport, systemCodeOf } from './http-transport.js';
import { type Decode, openReply } from './open-reply.js';
import { ServerInfo } from './server-info.js';
import { mentionOf } from './server-text.js';

/** An address that has never answered this process is more likely misspelt than restarting. */
const TRIES_PER_UNKNOWN_URL = 3;
/** About 1.5 s of waiting, after which an outage should not look like a hang. */
const RETRIES_BEFORE_WARNING = 7;
const PROBE_TIMEOUT_MS = 2000;
const CLEANUP_TIMEOUT_MS = 1500;

/** The head nodes that have answered any client. A new client then sits out their outages too. */
const answeredUrls = new Set<string>();

type Signal = AbortSignal | undefined;

export function isTransient(error: unknown): error is GPUdbRequestError {
  return error instanceof GPUdbRequestError && error.transient;
}

/** GPUdb goes on with a request after the client, or a gateway, has stopped waiting for it. */
export function isStillRunning({ code, status, mayHaveRun }: GPUdbRequestError): boolean {
  return mayHaveRun && (code === 'TIMEOUT' || status === 504);
}

/** Whether the server will not do this request, or not in time, but may well do a plainer one. */
export function isRefusal(error: unknown): boolean {
  if (!(error instanceof GPUdbRequestError)) return false;
  const { code, transient } = error;
  return transient ? isStillRunning(error) : code !== 'ABORTED' && code !== 'TABLE_NOT_FOUND';
}

function serverSays(phrase: RegExp, error: unknown, sent?: readonly Buffer[]): boolean {
  return hasCode(error, 'SERVER_ERROR') && mentionOf(phrase, error.message, sent) === 'stated';
}

interface Shared {
  readonly transport: HttpTransport;
  head: number;
  headFailures: number;
  server?: ServerInfo;
}

/** Calls a cluster's endpoints, with retries and failover. */
export class Client {
  readonly #config: Config;
  readonly #options: ClientOptions;
  readonly #shared: Shared;

  constructor(
    config: Config,
    { logger, onRetry }: ClientOptions = {},
    shared: Shared = { transport: new HttpTransport(config), head: 0, headFailures: 0 },
  ) {
    this.#config = config;
    this.#options = { logger, onRetry };
    this.#shared = shared;
  }

  /** A client on the same sockets and cluster, with a timeout or listeners of its own. */
  with({
    timeoutMs = this.#config.timeoutMs,
    logger = this.#options.logger,
    onRetry = this.#options.onRetry,
  }: ClientOptions & CallOptions): Client {
    return new Client({ ...this.#config, timeoutMs }, { logger, onRetry }, this.#shared);
  }

  get config(): Config {
    return this.#config;
  }

  /** The head node in use. */
  get headUrl(): string {
    return this.#config.urls[this.#shared.head]!;
  }

  /** Closes the idle sockets, and each other one when its request ends. Clean-ups still work. */
  close(): void {
    this.#shared.transport.close();
  }

  warn(message: string): void {
    this.#options.logger?.warn(message);
  }

  /** Sends a request that is safe to repeat. */
  call<E extends Endpoint>(endpoint: E, request: Request<E>, signal: Signal): Promise<Reply<E>> {
    return this.retry(() => this.send(endpoint, request, signal), signal);
  }

  /** As `call`, for a request that keeps the server busy. It is not sent again after a timeout. */
  callCostly<E extends Endpoint>(
    endpoint: E,
    request: Request<E>,
    signal: Signal,
  ): Promise<Reply<E>> {
    return this.retry(
      () => this.send(endpoint, request, signal),
      signal,
      (error) => !isStillRunning(error),
    );
  }

  /** Sends a request once, to the head node unless `baseUrl` names a worker. */
  async send<E extends Endpoint>(
    endpoint: E,
    request: Request<E>,
    signal: Signal,
    baseUrl = this.headUrl,
  ): Promise<Reply<E>> {
    const decode = (data: Buffer): Reply<E> => decodeReply(endpoint, data);
    return await this.exchange(endpoint, encodeRequest(endpoint, request), decode, signal, baseUrl);
  }

  /** As `send`, for a request of any layout that is already encoded. */
  async exchange<R>(
    endpoint: string,
    body: readonly Buffer[],
    decode: Decode<R>,
    signal: Signal,
    baseUrl = this.headUrl,
  ): Promise<R> {
    const { timeoutMs } = this.#config;
    try {
      const httpReply = await this.#shared.transport.send({
        baseUrl,
        endpoint,
        body,
        timeoutMs,
        signal,
      });
      if (this.#config.urls.includes(baseUrl)) answeredUrls.add(baseUrl);
      const reply = openReply(endpoint, httpReply, body, decode);
      if (baseUrl === this.headUrl) this.#shared.headFailures = 0;
      return reply;
    } catch (error) {
      // Requests in flight fail together, and only those to the present head count against it.
      if (baseUrl === this.headUrl && isTransient(error)) this.#blameHead(error);
      throw error;
    }
  }

  /** Repeats `attempt` while it fails in a way that may pass, as far as `isSafe` allows. */
  async retry<T>(
    attempt: () => Promise<T>,
    signal: Signal,
    isSafe: (error: GPUdbRequestError) => boolean = () => true,
  ): Promise<T> {
    const backoff = new Backoff(this.#config);
    for (;;) {
      throwIfAborted(signal);
      try {
        return await attempt();
      } catch (error) {
        if (!isTransient(error) || !isSafe(error)) throw error;
        const delayMs = this.#looksMisspelt(error, backoff) ? undefined : backoff.nextDelay();
        if (delayMs === undefined) throw error;
        if (backoff.retries === RETRIES_BEFORE_WARNING) this.warn(`${error.message} Still trying.`);
        this.#options.logger?.debug?.(`Retrying in ${delayMs} ms. ${error.message}`);
        this.#options.onRetry?.({ error, attempt: backoff.retries, delayMs });
        await pause(delayMs, signal);
      }
    }
  }

  #looksMisspelt(error: GPUdbRequestError, { retries }: Backoff): boolean {
    const { urls } = this.#config;
    const silent = error.code === 'TIMEOUT' || !error.mayHaveRun;
    const unknown = !urls.some((url) => answeredUrls.has(url));
    return silent && unknown && retries + 1 >= TRIES_PER_UNKNOWN_URL * urls.length;
  }

  #blameHead(error: GPUdbRequestError): void {
    const { urls } = this.#config;
    // That we have run out of file descriptors is no fault of the server's.
    if (['EMFILE', 'ENFILE'].includes(systemCodeOf(error) ?? '')) return;
    // One lost reply is no reason to leave a cluster, and with it our temporary views.
    if (urls.length === 1 || (error.mayHaveRun && ++this.#shared.headFailures < 2)) return;
    const failed = this.headUrl;
    this.#shared.head = (this.#shared.head + 1) % urls.length;
    this.#shared.headFailures = 0;
    this.#shared.server = undefined;
    this.warn(`${failed} is failing. Switching to ${this.headUrl}.`);
  }

  /**
   * Removes something from the server, and tells whether it is gone. It gives up soon and never
   * throws, so that any exit can wait for it.
   */
  async cleanUp<E extends Endpoint>(
    endpoint: E,
    request: Request<E>,
    what: string,
  ): Promise<boolean> {
    try {
      await this.call(endpoint, request, AbortSignal.timeout(CLEANUP_TIMEOUT_MS));
      return true;
    } catch (error) {
      const gone =
        hasCode(error, 'TABLE_NOT_FOUND') ||
        serverSays(/not (exist|found)/i, error, encodeRequest(endpoint, request));
      if (!gone) this.warn(`Could not remove ${what}: ${messageOf(error)}`);
      return gone;
    }
  }

  /** Whether a GPUdb process answers at this address. */
  async isRunning(baseUrl: string, signal: Signal): Promise<boolean> {
    const timeoutMs = Math.min(PROBE_TIMEOUT_MS, this.#config.timeoutMs);
    try {
      const { body } = await this.#shared.transport.send({
        baseUrl,
        endpoint: '',
        timeoutMs,
        signal,
      });
      return /^(Kinetica|GPUdb) is running/.test(body.toString('latin1', 0, 32));
    } catch {
      throwIfAborted(signal);
      return false;
    }
  }

  async server(signal: Signal, { refresh = false } = {}): Promise<ServerInfo> {
    if (this.#shared.server && !refresh) return this.#shared.server;
    try {
      const reply = await this.call('/show/system/properties', { options: {} }, signal);
      return (this.#shared.server = new ServerInfo(reply.property_map, reply.info !== undefined));
    } catch (error) {
      // A user may be allowed to read and write without being allowed to see the properties.
      if (!serverSays(/denied|permission/i, error)) throw error;
      return (this.#shared.server = new ServerInfo({}, true));
    }
  }
}
