import type { Config } from '../config/config.js';
import type { GPUdbRequestError } from '../errors.js';
import type { SharedTask } from '../util/shared-task.js';
import { systemCodeOf } from './connection-errors.js';
import { ringAddresses } from './ha-ring.js';
import type { ServerInfo } from './server-info.js';
import { isNotReady } from './server-states.js';

/** An address that has never answered this process is more likely misspelt than restarting. */
const TRIES_PER_UNKNOWN_URL = 3;

/** How long a cluster may take to join its ring again. The vendor's waits add up to as much. */
const NOT_READY_PATIENCE_MS = 7000;

/** The head nodes that have answered any client. A new client then sits out their outages too. */
const answeredUrls = new Set<string>();

/** A head node, for as long as it is in use. Coming back to the same address makes a new one. */
export class Head {
  readonly url: string;
  /** False for an address that a server advertised, until GPUdb has answered there. */
  trusted: boolean;
  /** Finds out whether it can be trusted, once for all the requests that wait. */
  verification: SharedTask<boolean> | undefined;
  server: ServerInfo | undefined;
  /** Failures in a row. */
  failures = 0;
  /** Since when it has said that it is not ready, by `performance.now()`. */
  notReadySince: number | undefined;
  /** Whether a check of its health is under way. */
  checking = false;
  /** Where its users went when it failed. */
  successor: Head | undefined;

  constructor(url: string, trusted: boolean) {
    this.url = url;
    this.trusted = trusted;
  }
}

/**
 * Chooses among the head nodes. A failover moves everyone who used the failed one. A fail-back
 * moves only new work, because what is under way has views, monitors and unreplicated rows where
 * it is.
 */
export class HeadNodes {
  /** Where new work goes. */
  current: Head;
  /** Whether the ring is wanted, and nobody has asked for it yet. */
  needsDiscovery: boolean;
  readonly #config: Config;
  #urls: readonly string[];
  #nextFailBackCheck = 0;

  constructor(config: Config) {
    this.#config = config;
    this.#urls = config.urls;
    this.current = new Head(config.urls[0]!, true);
    this.needsDiscovery = config.discoverRing;
  }

  get hasAlternatives(): boolean {
    return this.#urls.length > 1;
  }

  /** Takes in what a head node says of itself and of its ring. */
  setServerInfo(head: Head, server: ServerInfo): ServerInfo {
    const { urls, discoverRing } = this.#config;
    const ring = discoverRing ? ringAddresses(server, this.#config) : [];
    if (ring.length > 0) this.#urls = [...new Set([...urls, ...ring])];
    this.needsDiscovery = false;
    return (head.server = server);
  }

  recordAnswer({ url }: Head): void {
    answeredUrls.add(url);
  }

  /** Whether to give up early, after `tries` tries of which the last ended in `error`. */
  urlsSeemWrong(error: GPUdbRequestError, tries: number): boolean {
    const silent = error.code === 'TIMEOUT' || !error.mayHaveRun;
    const unknown = !this.#urls.some((url) => answeredUrls.has(url));
    return silent && unknown && tries >= TRIES_PER_UNKNOWN_URL * this.#urls.length;
  }

  /** Counts a failure against a head node, and tells whether it is time to leave it. */
  recordFailure(head: Head, error: GPUdbRequestError): boolean {
    // That we have run out of file descriptors is no fault of the server's.
    if (['EMFILE', 'ENFILE'].includes(systemCodeOf(error) ?? '')) return false;
    // A request with few retries needs them for the next cluster.
    const { retries, retryBudgetMs } = this.#config;
    const canWait = retries === Infinity && retryBudgetMs >= 2 * NOT_READY_PATIENCE_MS;
    if (canWait && !error.mayHaveRun && isNotReady(error.message)) {
      head.notReadySince ??= performance.now();
      return performance.now() - head.notReadySince >= NOT_READY_PATIENCE_MS;
    }
    // One lost reply is no reason to leave a cluster, and with it our temporary views.
    return !error.mayHaveRun || ++head.failures >= 2;
  }

  /** Moves the users of `head`, and returns where to. Requests fail together, but move it once. */
  failOver(head: Head): Head | undefined {
    if (head.successor || !this.hasAlternatives) return undefined;
    if (this.current.url === head.url) {
      const url = this.#urls[(this.#urls.indexOf(head.url) + 1) % this.#urls.length]!;
      this.current = this.current.successor = new Head(url, this.#config.urls.includes(url));
      this.#nextFailBackCheck = performance.now() + this.#config.failBackMs;
    }
    return (head.successor = this.current);
  }

  /** Whether new work is away from the first address, and that is due for another look. */
  get failBackIsDue(): boolean {
    const { urls, failBackMs } = this.#config;
    const away = failBackMs > 0 && this.current.url !== urls[0];
    return away && performance.now() >= this.#nextFailBackCheck;
  }

  /** Sends new work to the first address if `isReady` finds it so, and tells whether it did. */
  async failBack(isReady: (url: string) => Promise<boolean>): Promise<boolean> {
    const first = this.#config.urls[0]!;
    this.#nextFailBackCheck = Infinity;
    const ready = await isReady(first).catch(() => false);
    this.#nextFailBackCheck = performance.now() + this.#config.failBackMs;
    if (!ready || this.current.url === first) return false;
    this.current = new Head(first, true);
    return true;
  }
}
