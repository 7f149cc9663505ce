import { abortError, throwIfAborted } from '../errors.js';
import { onAbort } from './abort-listeners.js';

/**
 * Work that several callers wait for. A caller's signal ends only that caller's wait, and the work
 * is cancelled when the last one has left.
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

  async join(signal: AbortSignal | undefined): Promise<T> {
    let stopListening = (): void => {};
    this.#waiting++;
    try {
      throwIfAborted(signal);
      return await new Promise<T>((resolve, reject) => {
        stopListening = onAbort(signal, () => reject(abortError(signal!)));
        this.#result.then(resolve, reject);
      });
    } finally {
      stopListening();
      if (--this.#waiting === 0 && !this.#settled) this.#cancel.abort();
    }
  }
}
