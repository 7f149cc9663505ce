import { setImmediate } from 'node:timers/promises';
import { requireInteger } from '../errors.js';

/** A stream's source of time. */
export interface Clock {
  /** In milliseconds since any fixed moment. */
  now(): number;
  /** Resolves after `ms`. `signal` fires once nobody waits for that any more. */
  sleep(ms: number, signal: AbortSignal): Promise<unknown>;
}

/** How a stream is cut into batches. */
export interface StreamOptions {
  /** The length of one batch, in milliseconds. Default: 1000. */
  intervalMs?: number;
  /** Default: the system's. */
  clock?: Clock;
}

export const STREAM_OPTIONS = ['intervalMs', 'clock'] as const;

export type Pace = Required<StreamOptions>;

const MAX_TIMER_MS = 2 ** 31 - 1;
/** Making up for more would empty every window at once when the outputs recover. */
const MAX_LATE_INTERVALS = 100;

const systemClock: Clock = {
  now: () => performance.now(),
  sleep: (ms, signal) =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.min(ms, MAX_TIMER_MS));
      signal.addEventListener('abort', () => clearTimeout(timer));
    }),
};

export function paceOf({ intervalMs = 1000, clock = systemClock }: StreamOptions): Pace {
  return { intervalMs: requireInteger('intervalMs', intervalMs, 1), clock };
}

export interface Interval extends Disposable {
  /** Fires at the interval's end. */
  readonly over: AbortSignal;
  /** Resolves then, or rejects if the clock has failed. */
  readonly ended: Promise<void>;
}

/** Measures out intervals. Late ones end at once, so that a stream's time keeps up with the clock. */
export class IntervalTimer {
  readonly #pace: Pace;
  #deadline: number;

  constructor(pace: Pace) {
    this.#pace = pace;
    this.#deadline = pace.clock.now();
  }

  /** The next interval. `cut` ends it early. */
  next(cut: AbortSignal): Interval {
    const { intervalMs, clock } = this.#pace;
    const now = clock.now();
    this.#deadline = Math.max(this.#deadline + intervalMs, now - MAX_LATE_INTERVALS * intervalMs);
    const controller = new AbortController();
    const over = controller.signal;
    const end = (): void => controller.abort();
    // Even a late interval lets I/O happen.
    const sleeping =
      this.#deadline > now ? clock.sleep(this.#deadline - now, over) : setImmediate();
    const ended = new Promise<void>((resolve, reject) => {
      over.addEventListener('abort', () => resolve());
      void sleeping.catch(reject).then(end);
    });
    ended.catch(() => {});
    cut.addEventListener('abort', end, { signal: over });
    if (cut.aborted) end();
    return { over, ended, [Symbol.dispose]: end };
  }
}
