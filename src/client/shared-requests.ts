import { GPUdbRequestError, hasCode, throwIfAborted } from '../errors.js';
import { SharedTask, type WaitLimit } from '../util/shared-task.js';
import { msLeft, type TimeLimit } from './http-request.js';

/** What sharing needs to know of a client. */
interface Caller {
  readonly timeoutMs: number | undefined;
  timeLimit(): TimeLimit;
  canShareWith(sender: this): boolean;
}

/** Sends the request with the caller's own client. `isLatest` turns false once it is superseded. */
type Send<T> = (signal: AbortSignal, isLatest: () => boolean) => Promise<T>;

interface Pending<T> {
  readonly sender: Caller;
  readonly task: SharedTask<T>;
}

/**
 * Lets calls that overlap share one request. Each waits under its own `timeoutMs` and signal. If
 * the sender's time runs out first, one of the others sends the request again for the rest.
 */
export class SharedRequests<T> {
  readonly #endpoint: string;
  readonly #pending = new Map<string, Pending<T>>();

  /** `endpoint` names the request in the error of a caller whose time is up. */
  constructor(endpoint: string) {
    this.#endpoint = endpoint;
  }

  /** Waits for the request that is under way for `key`, or else starts one with `send`. */
  async join(
    key: string,
    caller: Caller,
    signal: AbortSignal | undefined,
    send: Send<T>,
  ): Promise<T> {
    const limit = caller.timeoutMs === undefined ? undefined : caller.timeLimit();
    for (let hasWaited = false; ; hasWaited = true) {
      throwIfAborted(signal);
      const wait = limit && waitWithin(limit, this.#endpoint);
      const pending = this.#pending.get(key);
      // A sender's own requests keep to its timeout, and tell the cluster when they run out of it.
      if (!pending?.task.isRunning || !caller.canShareWith(pending.sender))
        return await this.#start(key, caller, send).join(signal, hasWaited ? wait : undefined);
      try {
        return await pending.task.join(signal, wait);
      } catch (error) {
        const hasTimeLeft = limit ? msLeft(limit) > 1 : pending.sender.timeoutMs !== undefined;
        if (!hasCode(error, 'TIMEOUT') || !hasTimeLeft) throw error;
      }
    }
  }

  /** Makes later calls for one key, or for all, send a request of their own. */
  forget(key?: string): void {
    if (key === undefined) this.#pending.clear();
    else this.#pending.delete(key);
  }

  #start(key: string, sender: Caller, send: Send<T>): SharedTask<T> {
    let pending: Pending<T> | undefined = undefined;
    const isLatest = (): boolean => !pending || this.#pending.get(key) === pending;
    const task = new SharedTask((signal) =>
      send(signal, isLatest).finally(() => {
        if (isLatest()) this.#pending.delete(key);
      }),
    );
    this.#pending.set(key, (pending = { sender, task }));
    return task;
  }
}

/** Ends a wait for another call's request when the waiter's own time is up. */
export function waitWithin(limit: TimeLimit, endpoint: string): WaitLimit {
  const message = `${endpoint} timed out after ${limit.ms} ms (${limit.name}).`;
  const facts = { endpoint, mayHaveRun: false, transient: true };
  return { ms: msLeft(limit), error: () => new GPUdbRequestError('TIMEOUT', message, facts) };
}
