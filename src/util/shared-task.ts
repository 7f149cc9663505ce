import { abortError, throwIfAborted } from '../errors.js';
import { onAbort } from './abort-listeners.js';

/** How long one caller waits, and what it is told when that time is up. */
export interface WaitLimit {
  readonly ms: number;
  error(): Error;
}

/**
 * Work that several callers wait for. A caller's signal and time limit end only that caller's wait,
 * and the work is cancelled when the last one has left.
 */
export class SharedTask<T> {
  readonly #cancel = new AbortController();
  readonly #result: Promise<T>;
  #waiting = 0;
  #settled = false;

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    this.#result = work(this.#cancel.signal).finally(() => (this.#settled = true));
    this.#result.catch(() => {});
  }

  /** Whether it is under way, and has not been cancelled. */
  get isRunning(): boolean {
    return !this.#settled && !this.#cancel.signal.aborted;
  }

  async join(signal: AbortSignal | undefined, limit?: WaitLimit): Promise<T> {
    let stopListening = (): void => {};
    let timer: NodeJS.Timeout | undefined;
    this.#waiting++;
    try {
      throwIfAborted(signal);
      return await new Promise<T>((resolve, reject) => {
        stopListening = onAbort(signal, () => reject(abortError(signal!)));
        if (limit) timer = setTimeout(() => reject(limit.error()), limit.ms);
        this.#result.then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      stopListening();
      if (--this.#waiting === 0 && !this.#settled) this.#cancel.abort();
    }
  }
}
