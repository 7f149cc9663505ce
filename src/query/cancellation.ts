import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../client/client.js';
import type { Config } from '../config/config.js';
import { messageOf } from '../errors.js';

/** How long a statement's caller waits to hear that it is cancelled. */
const WAIT_MS = 1500;
/** How long one round may go on in the background, so that a slow server still gets to cancel. */
const ROUND_MS = 5000;
const LOOK_AGAIN_MS = 100;
const MARKER = /^\s*(\/\* gpudb-connector \w+ \*\/)/;
const NO_ANSWER = 'The server did not answer in time.';

/** The server caches plans by statement, so a marker serves again once its statement has ended. */
const freeMarkers: string[] = [];

/** The cancellers of each connection, by the address of their cluster. */
const cancellers = new WeakMap<Config, Map<string, Canceller>>();

/**
 * One request's job on the server, which outlives its connection. It is found by a comment that no
 * other running statement has.
 */
export class StatementJob {
  readonly marker = freeMarkers.pop() ?? `/* gpudb-connector ${randomBytes(8).toString('hex')} */`;
  readonly #client: Client;
  /** Job ids mean nothing to the cluster that the client may have failed over to. */
  readonly #url: string;
  #state: 'awaited' | 'answered' | 'given up' = 'awaited';
  #cancelling: Promise<boolean> | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.#url = client.headUrl;
  }

  get state(): 'awaited' | 'answered' | 'given up' {
    return this.#state;
  }

  /** Resolves to whether the server agreed to cancel it. It gives up soon, and never rejects. */
  cancel(): Promise<boolean> {
    return (this.#cancelling ??= Canceller.of(this.#client, this.#url).cancel(this));
  }

  /** Says that the request is over, and waits for any cancellation that is under way. */
  async end({ isAnswered }: { isAnswered: boolean }): Promise<void> {
    this.#state = isAnswered ? 'answered' : 'given up';
    if (this.#cancelling) await this.#cancelling;
    else if (isAnswered) freeMarkers.push(this.marker);
  }
}

/**
 * Cancels statements on one cluster, in rounds of one listing and one cancellation. A listing holds
 * the text of every running statement, so one for each statement would grow with their square.
 */
class Canceller {
  readonly #client: Client;
  readonly #url: string;
  readonly #pending = new Map<StatementJob, (isCancelled: boolean) => void>();
  #isRunning = false;
  #hasWarned = false;

  private constructor(client: Client, url: string) {
    this.#client = client.withoutTimeout();
    this.#url = url;
  }

  static of(client: Client, url: string): Canceller {
    const byUrl = cancellers.get(client.config) ?? new Map<string, Canceller>();
    cancellers.set(client.config, byUrl);
    const known = byUrl.get(url);
    if (known && known.#isRunning) return known;
    const canceller = new Canceller(client, url);
    byUrl.set(url, canceller);
    return canceller;
  }

  cancel(job: StatementJob): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => (this.#warn(NO_ANSWER), resolve(false)), WAIT_MS);
      this.#pending.set(job, (isCancelled) => (clearTimeout(timer), resolve(isCancelled)));
      if (!this.#isRunning) void this.#run();
    });
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    // The statements that share a signal join the first round.
    await nextTurn();
    for (;;) {
      await this.#round([...this.#pending.keys()]);
      if (this.#pending.size === 0) break;
      await sleep(LOOK_AGAIN_MS);
    }
    this.#isRunning = false;
  }

  async #round(jobs: readonly StatementJob[]): Promise<void> {
    // The listing can overtake a statement that is still on its way.
    const mayBeLate = new Set(jobs.filter(({ state }) => state === 'awaited'));
    const signal = AbortSignal.timeout(ROUND_MS);
    try {
      const outcomes = await this.#cancelListed(new Set(jobs.map(({ marker }) => marker)), signal);
      for (const job of jobs) {
        const outcome = outcomes.get(job.marker);
        if (outcome !== undefined || !mayBeLate.has(job) || job.state === 'answered')
          this.#settle(job, outcome ?? false);
      }
    } catch (error) {
      this.#warn(signal.aborted ? NO_ANSWER : messageOf(error));
      for (const job of jobs) this.#settle(job, false);
    }
  }

  /** Tells, for each marker that the server lists, whether it agreed to cancel a job of it. */
  async #cancelListed(markers: Set<string>, signal: AbortSignal): Promise<Map<string, boolean>> {
    const listing = await this.#client.send('/admin/show/jobs', { options: {} }, signal, this.#url);
    const found = listing.job_id
      .map((id, at) => ({ id, marker: MARKER.exec(listing.query_text[at] ?? '')?.[1] ?? '' }))
      .filter(({ marker }) => markers.has(marker));
    const outcomes = new Map(found.map(({ marker }) => [marker, false]));
    if (found.length === 0) return outcomes;
    const request = { job_ids: found.map(({ id }) => id), action: 'cancel', options: {} };
    const { status } = await this.#client.send('/admin/alter/jobs', request, signal, this.#url);
    for (const [at, { marker }] of found.entries())
      if (/marked for cancel/i.test(status[at] ?? '')) outcomes.set(marker, true);
    return outcomes;
  }

  #settle(job: StatementJob, isCancelled: boolean): void {
    this.#pending.get(job)!(isCancelled);
    this.#pending.delete(job);
  }

  #warn(reason: string): void {
    if (!this.#hasWarned)
      this.#client.warn(`Could not cancel a statement on the server. ${reason}`);
    this.#hasWarned = true;
  }
}
