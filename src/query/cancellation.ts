import { randomBytes } from 'node:crypto';
import { pause } from '../client/backoff.js';
import type { Client } from '../client/client.js';
import { messageOf } from '../errors.js';

const CANCEL_TIMEOUT_MS = 1500;
const LOOK_AGAIN_MS = 100;

/** The server caches plans by statement, so a marker serves again once its statement has ended. */
const freeMarkers: string[] = [];

/**
 * One request's job on the server, which outlives its connection. It is found by a comment that no
 * other running statement has.
 */
export class StatementJob {
  readonly marker = freeMarkers.pop() ?? `/* gpudb-connector ${randomBytes(8).toString('hex')} */`;
  readonly #client: Client;
  /** Job ids mean nothing to the cluster that the client may have failed over to. */
  readonly #url: string;
  #isAwaited = true;
  #cancelling: Promise<boolean> | undefined;

  constructor(client: Client) {
    this.#client = client.withoutTimeout();
    this.#url = client.headUrl;
  }

  /** Resolves to whether the server agreed to cancel it. It gives up soon, and never rejects. */
  cancel(): Promise<boolean> {
    return (this.#cancelling ??= this.#cancel());
  }

  /** Says that the request is over, and waits for any cancellation that is under way. */
  async end({ isAnswered }: { isAnswered: boolean }): Promise<void> {
    this.#isAwaited = false;
    if (this.#cancelling) await this.#cancelling;
    else if (isAnswered) freeMarkers.push(this.marker);
  }

  async #cancel(): Promise<boolean> {
    const signal = AbortSignal.timeout(CANCEL_TIMEOUT_MS);
    try {
      let job_ids = await this.#find(signal);
      // The search can overtake a statement that is still on its way.
      while (job_ids.length === 0 && this.#isAwaited) {
        await pause(LOOK_AGAIN_MS, signal);
        job_ids = await this.#find(signal);
      }
      if (job_ids.length === 0) return false;
      const request = { job_ids, action: 'cancel', options: {} };
      const { status } = await this.#client.send('/admin/alter/jobs', request, signal, this.#url);
      return status.some((text) => /marked for cancel/i.test(text));
    } catch (error) {
      const reason = signal.aborted ? 'The server did not answer in time.' : messageOf(error);
      this.#client.warn(`Could not cancel a statement on the server. ${reason}`);
      return false;
    }
  }

  async #find(signal: AbortSignal): Promise<number[]> {
    const jobs = await this.#client.send('/admin/show/jobs', { options: {} }, signal, this.#url);
    return jobs.job_id.filter((_, at) => jobs.query_text[at]?.trimStart().startsWith(this.marker));
  }
}
