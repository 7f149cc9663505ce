import { isDeepStrictEqual } from 'node:util';
import { GPUdbError, GPUdbRequestError, hasCode, messageOf, throwIfAborted } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import type { Reply, Request } from '../wire/messages.js';
import { SHARD_COUNT } from '../wire/shard-key.js';
import type { Client } from './client.js';
import type { ServerInfo } from './server-info.js';
import { SharedRequests } from './shared-requests.js';
import { workerAddresses } from './worker-addresses.js';

/** The workers are looked up again after a sign of change, but no more often than this. */
const REROUTED_REFRESH_MS = 1000;
const UNREACHABLE_REFRESH_MS = 60_000;

/** How long a rank's earlier addresses may still answer, once a later one has. */
const PREFERRED_ADDRESS_WAIT_MS = 50;

type Signal = AbortSignal | undefined;
type WorkerEndpoint = '/insert/records' | '/get/records';

/** Where to send rows. It never changes: new routes are a new object. */
export interface Routes {
  /** By rank. Undefined for rank 0, the head node, and for ranks that cannot be reached. */
  readonly urls: readonly (string | undefined)[];
  /** The shards of a rank that cannot be reached map to 0. */
  readonly rankOfShard: Uint16Array;
}

/** A cluster's workers. The head node can always stand in, since it forwards any row. */
export class Workers {
  /** Undefined while everything goes to the head node. */
  routes: Routes | undefined;
  readonly #client: Client;
  readonly #warnings = new Set<string>();
  /** Failures in a row, by worker. */
  readonly #failures = new Map<string, number>();
  readonly #discovery = new SharedRequests<void>('/admin/show/shards');
  #discovered = false;
  #discoveredAt = 0;
  #discoveredFrom: string | undefined;
  #incomplete = false;
  /** Whether a call's own timeout may be why the last search was incomplete. */
  #wasHurried = false;

  constructor(client: Client) {
    this.#client = client;
  }

  warnOnce(message: string): void {
    if (!this.#warnings.has(message)) this.#client.warn(message);
    this.#warnings.add(message);
  }

  /** Whether `discover` has nothing left to do. */
  get isDiscovered(): boolean {
    return this.#discovered || !this.#client.config.multihead;
  }

  /** Looks the workers up, unless that has been done. Callers that overlap share the search. */
  async discover(signal: Signal, client = this.#client): Promise<void> {
    if (this.isDiscovered) return;
    await this.#discovery.join('', client, signal, async (shared) => {
      await this.#lookUp(client, shared, false);
      this.#discovered = true;
    });
  }

  /** Sends one request to the worker at `url` if it is in good health, and else to the head node. */
  async send<E extends WorkerEndpoint>(
    endpoint: E,
    request: Request<E>,
    url: string | undefined,
    signal: Signal,
    client: Client,
  ): Promise<Reply<E>> {
    const reply =
      (url && (await this.#tryWorker(endpoint, request, url, signal, client))) ||
      (await client.send(endpoint, request, signal));

    const rerouted = url !== undefined && reply.info?.data_rerouted === 'true';
    if (rerouted) this.warnOnce('The server rerouted some rows, so its shard map is read again.');
    const age = performance.now() - this.#discoveredAt;
    const stale =
      (rerouted && age >= REROUTED_REFRESH_MS) ||
      (this.#incomplete && age > UNREACHABLE_REFRESH_MS) ||
      (this.#wasHurried && client.timeoutMs === undefined) ||
      this.#discoveredFrom !== client.headUrl;
    // The request is done, so nothing may fail here, not even for an abort.
    if (stale && this.#discovered) await this.#lookUp(client, signal, true).catch(() => {});
    return reply;
  }

  /** Undefined if the worker surely did not take the request, and the head node should. */
  async #tryWorker<E extends WorkerEndpoint>(
    endpoint: E,
    request: Request<E>,
    url: string,
    signal: Signal,
    client: Client,
  ): Promise<Reply<E> | undefined> {
    const failures = this.#failures.get(url) ?? 0;
    if (
      failures >= 2 ||
      this.#discoveredFrom !== this.#client.headUrl ||
      !this.routes?.urls.includes(url)
    )
      return undefined;
    try {
      const reply = await client.send(endpoint, request, signal, url);
      this.#failures.delete(url);
      return reply;
    } catch (error) {
      if (!(error instanceof GPUdbRequestError)) throw error;
      // These are about the request, and say nothing of the worker's health.
      if (error.status === 413 || error.reason === 'too-large') throw error;
      if (!error.transient && hasCode(error, 'ABORTED', 'SERVER_ERROR', 'TABLE_NOT_FOUND'))
        throw error;
      this.#failures.set(url, error.mayHaveRun ? failures + 1 : 2);
      if (this.#failures.get(url) === 2) {
        this.#incomplete = true;
        this.warnOnce(`The worker at ${url} is failing, so its rows go through the head node.`);
      }
      if (error.mayHaveRun) throw error;
      return undefined;
    }
  }

  async #lookUp(client: Client, signal: Signal, refresh: boolean): Promise<void> {
    this.#discoveredAt = refresh ? performance.now() : performance.now() - REROUTED_REFRESH_MS;
    // After a failover the routes lead to the cluster that we left.
    if (this.#discoveredFrom !== client.headUrl) this.routes = undefined;
    this.#discoveredFrom = client.headUrl;
    this.#incomplete = this.#wasHurried = false;
    let routes: Routes | undefined;
    try {
      routes = await this.#findRoutes(client, await client.server(signal, { refresh }), signal);
    } catch (error) {
      this.#incomplete = true;
      throwIfAborted(signal);
      this.warnOnce(
        `Rows go through the head node, because the workers are unknown: ${messageOf(error)}`,
      );
    }
    this.#wasHurried = this.#incomplete && client.timeoutMs !== undefined;
    this.#failures.clear();
    if (!isDeepStrictEqual(routes, this.routes)) this.routes = routes;
  }

  async #findRoutes(
    client: Client,
    server: ServerInfo,
    signal: Signal,
  ): Promise<Routes | undefined> {
    const addresses = workerAddresses(server, client.headUrl);
    if (addresses.length < 2) return undefined;
    const [ranks, ...urls] = await Promise.all([
      this.#shardRanks(client, server, signal),
      ...addresses.map(async (candidates, rank) =>
        rank === 0 ? undefined : await this.#firstRunning(client, candidates, signal),
      ),
    ]);

    const unreachable = [...new Set(ranks)].filter((rank) => !urls[rank]);
    if (unreachable.length > 0) {
      this.#incomplete = true;
      this.warnOnce(
        `Ranks ${unreachable.join(', ')} cannot be reached at their advertised addresses, so their rows ` +
          'go through the head node. Set gpudb.multihead=false to stop looking for them.',
      );
    }
    if (!urls.some(Boolean)) return undefined;
    return { urls, rankOfShard: Uint16Array.from(ranks, (rank) => (urls[rank] ? rank : 0)) };
  }

  async #firstRunning(
    client: Client,
    candidates: string[],
    signal: Signal,
  ): Promise<string | undefined> {
    throwIfAborted(signal);
    const probing = new AbortController();
    const stop = (): void => probing.abort();
    const stopListening = onAbort(signal, stop);
    let timer: NodeJS.Timeout | undefined;
    const probes = candidates.map(async (url) => {
      const running = await client.isRunning(url, probing.signal).catch(() => false);
      if (running) timer ??= setTimeout(stop, PREFERRED_ADDRESS_WAIT_MS);
      return running ? url : undefined;
    });
    let found: string | undefined;
    for (const probe of probes) found ??= await probe;
    stop();
    clearTimeout(timer);
    stopListening();
    throwIfAborted(signal);
    return found;
  }

  async #shardRanks(client: Client, server: ServerInfo, signal: Signal): Promise<number[]> {
    const ask = (
      endpoint: '/admin/show/shards' | '/admin/getshardassignments',
    ): Promise<{ rank: number[] }> => client.call(endpoint, { options: {} }, signal);
    // 6.1 has the new endpoint already.
    const { rank } = server.has('/admin/show/shards')
      ? await ask('/admin/show/shards')
      : await ask('/admin/getshardassignments').catch(() => ask('/admin/show/shards'));
    if (rank.length === SHARD_COUNT) return rank;
    throw new GPUdbError(
      'UNSUPPORTED',
      `The server has ${rank.length} shards, not ${SHARD_COUNT}.`,
    );
  }
}
