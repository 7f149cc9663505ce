import { clearTimeout, setTimeout } from 'node:timers';
import type { Config } from '../config/config.js';
import { throwIfAborted } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';

const FIRST_DELAY_MS = 50;
const MAX_DELAY_MS = 2000;

/** Paces the retries of one operation, within a number of tries and a span of time. */
export class Backoff {
  /** How many retries have been granted. */
  retries = 0;
  readonly #limits: Pick<Config, 'retries' | 'retryBudgetMs'>;
  #deadline: number | undefined;

  constructor(limits: Pick<Config, 'retries' | 'retryBudgetMs'>) {
    this.#limits = limits;
  }

  /** How long to wait before the next try, or undefined if the budget is spent. */
  nextDelay(): number | undefined {
    // The clock starts at the first failure, so that a request that timed out is still retried.
    this.#deadline ??= performance.now() + this.#limits.retryBudgetMs;
    const timeLeft = this.#deadline - performance.now();
    if (this.retries >= this.#limits.retries || timeLeft <= 0) return undefined;
    const ceiling = Math.min(FIRST_DELAY_MS * 2 ** this.retries++, MAX_DELAY_MS);
    return Math.ceil(Math.min(Math.random() * ceiling, timeLeft));
  }
}

export async function pause(delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  throwIfAborted(signal);
  let wake!: () => void;
  const woken = new Promise<void>((resolve) => (wake = resolve));
  const timer = setTimeout(wake, delayMs);
  const stopListening = onAbort(signal, wake);
  await woken;
  clearTimeout(timer);
  stopListening();
  throwIfAborted(signal);
}
