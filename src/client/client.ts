import type { Config } from '../config/config.js';
import { type GPUdbRequestError, hasCode, messageOf, throwIfAborted } from '../errors.js';
import { escapeLine } from '../util/control-characters.js';
import type { Endpoint } from '../wire/endpoints.js';
import { decodeReply, encodeRequest, type Reply, type Request } from '../wire/messages.js';
import { Backoff, pause } from './backoff.js';
import { type CallOptions, checkTimeout, type ClientOptions } from './client-options.js';
import { Cluster } from './cluster.js';
import { Credentials } from './credentials.js';
import { afterRetries, isStillRunning, isTransient, outOfTime } from './failures.js';
import type { Head } from './head-nodes.js';
import type { TimeLimit } from './http-request.js';
import type { Decode } from './open-reply.js';
import { ServerInfo } from './server-info.js';
import { mentionOf } from './server-text.js';

export { isRefusal, isStillRunning, isTransient } from './failures.js';

/** About 1.5 s of waiting, after which an outage should not look like a hang. */
const RETRIES_BEFORE_WARNING = 7;
const CLEANUP_TIMEOUT_MS = 1500;

type Signal = AbortSignal | undefined;

function serverSays(phrase: RegExp, error: unknown, sent?: readonly Buffer[]): boolean {
  return hasCode(error, 'SERVER_ERROR') && mentionOf(phrase, error.message, sent) === 'stated';
}

/** All that a client is. Those made by `with` share the cluster, and may differ in the rest. */
interface State extends Pick<ClientOptions, 'logger' | 'onRetry'> {
  readonly cluster: Cluster;
  readonly credentials: Credentials;
  head: Head;
  /** A call's own timeout. */
  readonly timeoutMs: number | undefined;
  /** When that runs out, for the client that a retry is sent with. */
  readonly deadline: number | undefined;
  readonly maxReplyBytes?: number;
  readonly isOnOneCluster?: boolean;
}

/** Calls a cluster's endpoints, with retries and failover. */
export class Client {
  readonly #config: Config;
  readonly #state: State;

  constructor(config: Config, options: ClientOptions = {}, state = firstState(config, options)) {
    this.#config = config;
    this.#state = state;
  }

  /** A client on the same sockets and head node, with some options of its own. */
  with(options: ClientOptions & CallOptions): Client {
    const { timeoutMs, logger, onRetry, headers, token } = options;
    const sameCredentials = headers === undefined && token === undefined;
    if (sameCredentials && timeoutMs === undefined && !logger && !onRetry) return this;
    const state = this.#state;
    return this.#changed({
      timeoutMs: timeoutMs === undefined ? state.timeoutMs : checkTimeout(timeoutMs),
      logger: logger ?? state.logger,
      onRetry: onRetry ?? state.onRetry,
      credentials: sameCredentials
        ? state.credentials
        : new Credentials(this.#config, options, state.credentials),
    });
  }

  /** For what must happen even though a call's time is up, such as cancelling its statement. */
  withoutTimeout(): Client {
    return this.#changed({ timeoutMs: undefined, deadline: undefined });
  }

  /** A client that refuses a larger reply than this, for a caller that can ask for less. */
  withReplyLimit(maxReplyBytes: number | undefined): Client {
    return maxReplyBytes === undefined ? this : this.#changed({ maxReplyBytes });
  }

  /** A client whose requests an HA ring does not pass on, for what is temporary and only ours. */
  onOneCluster(): Client {
    return this.#state.isOnOneCluster ? this : this.#changed({ isOnOneCluster: true });
  }

  /** The client to begin a call or a read with. It is this one, except after a fail-back. */
  forNewWork(): Client {
    const head = this.#state.cluster.headForNewWork(this.#state);
    return head === this.#head ? this : this.#changed({ head });
  }

  #changed(changes: Partial<State>): Client {
    return new Client(this.#config, undefined, { ...this.#state, ...changes });
  }

  get config(): Config {
    return this.#config;
  }

  /** The call's own timeout, if it has one. */
  get timeoutMs(): number | undefined {
    return this.#state.timeoutMs;
  }

  get #head(): Head {
    const state = this.#state;
    while (state.head.successor) state.head = state.head.successor;
    return state.head;
  }

  /** The head node in use. */
  get headUrl(): string {
    return this.#head.url;
  }

  /** Whether the reply to a request of `sender` serves this client too, and is due soon enough. */
  canShareWith(sender: Client): boolean {
    const isDue = this.timeoutMs !== undefined || (sender.timeoutMs ?? 0) <= this.#config.timeoutMs;
    return (
      isDue && this.#head === sender.#head && this.#state.credentials === sender.#state.credentials
    );
  }

  /** Closes the idle sockets, and each other one when its request ends. Clean-ups still work. */
  close(): void {
    this.#state.cluster.close();
  }

  warn(message: string): void {
    this.#state.logger?.warn(escapeLine(message));
  }

  /** For what somebody must hear of, such as a possible loss. Without a logger, Node prints it. */
  alert(message: string): void {
    if (this.#state.logger) this.warn(message);
    else process.emitWarning(escapeLine(message), 'GPUdbWarning');
  }

  /** Sends a request that is safe to repeat. */
  call<E extends Endpoint>(endpoint: E, request: Request<E>, signal: Signal): Promise<Reply<E>> {
    return this.retry((client) => client.send(endpoint, request, signal), signal);
  }

  /** As `call`, for a request that keeps the server busy. It is not sent again after a timeout. */
  callCostly<E extends Endpoint>(
    endpoint: E,
    request: Request<E>,
    signal: Signal,
  ): Promise<Reply<E>> {
    return this.retry(
      (client) => client.send(endpoint, request, signal),
      signal,
      (error) => !isStillRunning(error),
    );
  }

  /** Sends a request once, to the head node unless `baseUrl` names a worker. */
  async send<E extends Endpoint>(
    endpoint: E,
    request: Request<E>,
    signal: Signal,
    baseUrl?: string,
  ): Promise<Reply<E>> {
    const decode = (data: Buffer): Reply<E> => decodeReply(endpoint, data);
    return await this.exchange(endpoint, encodeRequest(endpoint, request), decode, signal, baseUrl);
  }

  /** As `send`, for a request of any layout that is already encoded. */
  exchange<R>(
    endpoint: string,
    body: readonly Buffer[],
    decode: Decode<R>,
    signal: Signal,
    baseUrl = this.headUrl,
  ): Promise<R> {
    const { cluster, maxReplyBytes, isOnOneCluster } = this.#state;
    const [head, limit] = [this.#head, this.timeLimit()];
    // A head node that has just taken over has not told its version, and is taken to be recent.
    const unreplicated = isOnOneCluster && head.server?.has('unreplicated requests') !== false;
    const request = { baseUrl, endpoint, body, limit, signal, maxReplyBytes, unreplicated };
    return cluster.exchange(this.#state, head, request, decode);
  }

  /** The limit of a request that begins now. */
  timeLimit(): TimeLimit {
    const { timeoutMs, deadline } = this.#state;
    const ms = timeoutMs ?? this.#config.timeoutMs;
    const name = timeoutMs === undefined ? 'gpudb.timeout.ms' : 'timeoutMs';
    return { ms, name, deadline: deadline ?? performance.now() + ms };
  }

  /**
   * Repeats `attempt` while it fails in a way that may pass, as far as `isSafe` allows. It should
   * send with the client that it is given, which knows how much of a call's timeout is left.
   */
  async retry<T>(
    attempt: (client: Client) => Promise<T>,
    signal: Signal,
    isSafe: (error: GPUdbRequestError) => boolean = () => true,
  ): Promise<T> {
    const { timeoutMs } = this.#state;
    const deadline = timeoutMs === undefined ? Infinity : performance.now() + timeoutMs;
    let backoff: Backoff | undefined;
    let earlier: GPUdbRequestError | undefined;
    try {
      for (;;) {
        throwIfAborted(signal);
        try {
          return await attempt(backoff && timeoutMs ? this.#changed({ deadline }) : this);
        } catch (error) {
          if (!isTransient(error) || !isSafe(error)) throw error;
          if (!earlier?.mayHaveRun) earlier = error;
          backoff ??= new Backoff(this.#config);
          await pause(this.#delayAfter(error, backoff, deadline), signal);
        }
      }
    } catch (error) {
      throw earlier ? afterRetries(error, earlier) : error;
    }
  }

  /** Announces the next try and returns the wait before it, or throws if there is to be none. */
  #delayAfter(error: GPUdbRequestError, backoff: Backoff, deadline: number): number {
    const { cluster, timeoutMs, logger, onRetry } = this.#state;
    if (timeoutMs && error.code === 'TIMEOUT') throw error;
    if (cluster.heads.urlsSeemWrong(error, backoff.retries + 1)) throw error;
    const delayMs = backoff.nextDelay();
    if (delayMs === undefined) throw error;
    if (performance.now() + delayMs >= deadline) throw outOfTime(error, timeoutMs!);
    if (backoff.retries === RETRIES_BEFORE_WARNING) this.warn(`${error.message} Still trying.`);
    logger?.debug?.(`Retrying in ${delayMs} ms. ${error.message}`);
    onRetry?.({ error, attempt: backoff.retries, delayMs });
    return delayMs;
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
      await this.withoutTimeout().call(endpoint, request, AbortSignal.timeout(CLEANUP_TIMEOUT_MS));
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
  isRunning(baseUrl: string, signal: Signal): Promise<boolean> {
    return this.#state.cluster.isRunning(this.#state, baseUrl, signal, this.timeLimit());
  }

  async server(signal: Signal, { refresh = false } = {}): Promise<ServerInfo> {
    const known = this.#head.server;
    if (known && !refresh) return known;
    const { propertyRequests } = this.#state.cluster;
    return await propertyRequests.join(this.headUrl, this, signal, (shared) =>
      this.#askServer(shared),
    );
  }

  #askServer(signal: AbortSignal): Promise<ServerInfo> {
    return this.retry(async (client) => {
      const head = this.#head;
      let server: ServerInfo;
      try {
        const reply = await client.send('/show/system/properties', { options: {} }, signal);
        server = new ServerInfo(reply.property_map, reply.info !== undefined);
      } catch (error) {
        // A user may be allowed to read and write without being allowed to see the properties.
        if (isTransient(error) || !serverSays(/denied|permission/i, error)) throw error;
        server = new ServerInfo({}, true);
      }
      return this.#state.cluster.heads.setServerInfo(head, server);
    }, signal);
  }
}

function firstState(config: Config, options: ClientOptions): State {
  const { logger, onRetry } = options;
  const credentials = new Credentials(config, options);
  const cluster = new Cluster(config);
  const head = cluster.heads.current;
  return { cluster, credentials, head, logger, onRetry, timeoutMs: undefined, deadline: undefined };
}
