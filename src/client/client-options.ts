import type { GPUdbError } from '../errors.js';

/** Receives what the library has to say. `console` is one. */
export interface Logger {
  warn(message: string): void;
  debug?(message: string): void;
}

/** A request failed and is about to be sent again. */
export interface RetryEvent {
  readonly error: GPUdbError;
  /** 1 for the first retry of this request. */
  readonly attempt: number;
  readonly delayMs: number;
}

/** Options that the reader, the writer, the receiver and `GPUdbUtil` share. */
export interface ClientOptions {
  /** Cancels the work, which then fails with the code `ABORTED`. */
  signal?: AbortSignal;
  /** Default: none, and the library is silent. */
  logger?: Logger;
  onRetry?: (event: RetryEvent) => void;
  /** Extra HTTP headers for every request. Default: none. */
  headers?: Readonly<Record<string, string>>;
  /** Gives the bearer token, and is called again when the server refuses it. Default: none. */
  token?: () => string | Promise<string>;
}

/** Options that every call on a connection takes. */
export interface CallOptions {
  /** Cancels the call, which then fails with the code `ABORTED`. */
  signal?: AbortSignal;
  /** How long each request of the call may take, with its retries. Default: `gpudb.timeout.ms`. */
  timeoutMs?: number;
}
