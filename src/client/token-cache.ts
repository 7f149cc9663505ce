import { GPUdbRequestError, messageOf } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import type { ClientOptions } from './client-options.js';
import { abortedRequest } from './connection-errors.js';
import { type HttpRequest, msLeft, type TimeLimit } from './http-request.js';

/** One answer of the user's function. */
export interface Token {
  readonly value: string;
}

/** Keeps the token that a user's function gave, until a server refuses it. */
export class TokenCache {
  /** Undefined while the function has to be asked. */
  current: Token | undefined;
  readonly #source: NonNullable<ClientOptions['token']>;
  #asking: Promise<Token> | undefined;

  constructor(source: NonNullable<ClientOptions['token']>) {
    this.#source = source;
  }

  /** Requests in flight are refused together, and only the first of them causes a refresh. */
  discard(refused: Token): void {
    if (this.current === refused) this.current = undefined;
  }

  /** Asks for a token, or joins those who are waiting for one. Each waits within its own limits. */
  async refresh({
    endpoint,
    limit,
    signal,
    background,
  }: Omit<HttpRequest, 'headers'>): Promise<Token> {
    if (signal?.aborted) throw abortedRequest(endpoint, signal, { mayHaveRun: false });
    const asking = (this.#asking ??= this.#ask());
    let stopWaiting!: () => void;
    const stopped = new Promise<void>((resolve) => (stopWaiting = resolve));
    const timer = setTimeout(stopWaiting, msLeft(limit));
    if (background) timer.unref();
    const stopListening = onAbort(signal, stopWaiting);
    try {
      const token = await Promise.race([asking, stopped]);
      if (token) return token;
    } catch (error) {
      // Only its text is kept: the error of an HTTP client holds the request, with its secrets.
      const message = `The token function failed: ${messageOf(error)}`;
      const facts = { endpoint, mayHaveRun: false, transient: false };
      throw new GPUdbRequestError('AUTH_FAILED', message, facts);
    } finally {
      clearTimeout(timer);
      stopListening();
    }
    if (signal?.aborted) throw abortedRequest(endpoint, signal, { mayHaveRun: false });
    // A call that never returns must not hold up every later request.
    if (this.#asking === asking) this.#asking = undefined;
    throw tooSlow(endpoint, limit);
  }

  #ask(): Promise<Token> {
    const asking = tokenFrom(this.#source)
      .then((token) => (this.current ??= token))
      .finally(() => {
        if (this.#asking === asking) this.#asking = undefined;
      });
    return asking;
  }
}

async function tokenFrom(source: () => unknown): Promise<Token> {
  const value = await source();
  if (typeof value === 'string' && /^[!-~]+$/.test(value.trim())) return { value: value.trim() };
  throw new Error("It must return the token alone, as ASCII text without spaces or 'Bearer'.");
}

function tooSlow(endpoint: string, { ms, name }: TimeLimit): GPUdbRequestError {
  const message = `The token function did not answer within ${ms} ms (${name}).`;
  return new GPUdbRequestError('TIMEOUT', message, {
    endpoint,
    mayHaveRun: false,
    transient: true,
  });
}
