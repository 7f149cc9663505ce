import { GPUdbError, show } from '../errors.js';

/** A longer timer would fire at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export const CLIENT_OPTIONS = ['signal', 'logger', 'onRetry', 'headers', 'token'] as const;

/** Receives what the library has to say. `console` is one. */
export interface Logger {
  /** Hears of what an operator should know, such as a failover. */
  warn(message: string): void;
  /** Hears of each retry. Default: none. */
  debug?(message: string): void;
}

/** A request failed and is about to be sent again. */
export interface RetryEvent {
  /** Why the last try failed. */
  readonly error: GPUdbError;
  /** 1 for the first retry of this request. */
  readonly attempt: number;
  /** How long the client waits before it. */
  readonly delayMs: number;
}

/** Options that `connect`, the reader, the writer, the receiver and `GPUdbUtil` share. */
export interface ClientOptions {
  /** Cancels the work, which then fails with the code `ABORTED`. */
  signal?: AbortSignal;
  /** Default: none, and the library is silent. */
  logger?: Logger;
  /** Called before each retry. Default: none. */
  onRetry?: (event: RetryEvent) => void;
  /**
   * Extra HTTP headers for every request, beside those of the `gpudb.header.*` settings. Those that
   * the connector controls, such as `Authorization`, are refused. Default: none.
   */
  headers?: Readonly<Record<string, string>>;
  /**
   * Returns a bearer token, which is used in place of the credentials in the settings. It is called
   * before the first request, and again when a server refuses the token. Default: none.
   */
  token?: () => string | Promise<string>;
}

/** Options that every call on a connection takes. */
export interface CallOptions {
  /** Cancels the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal;
  /**
   * How many milliseconds each request of the call may take, together with its retries. Default:
   * `gpudb.timeout.ms` for each try, and `gpudb.retry.budget.ms` for the retries.
   */
  timeoutMs?: number;
}

export function checkTimeout(timeoutMs: unknown): number {
  if (typeof timeoutMs === 'number' && timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS)
    return timeoutMs;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `timeoutMs must be a number above 0 and at most ${MAX_TIMEOUT_MS}, not ${show(timeoutMs)}.`,
  );
}
