import { type Config, requireOneProtocol } from '../config/config.js';
import { checkHeaders, type HttpHeaders } from '../config/headers.js';
import { GPUdbError } from '../errors.js';
import type { ClientOptions } from './client-options.js';
import { type Token, TokenCache } from './token-cache.js';

/** Hiding a shorter value, such as `1` or `true`, would garble messages and protect nothing. */
const SHORTEST_SECRET = 6;

/** The headers that say who is asking. */
export class Credentials {
  readonly tokens: TokenCache | undefined;
  readonly #headers: HttpHeaders;

  /** The options add to what `base` has, or else to the settings. */
  constructor(config: Config, { headers, token }: ClientOptions, base?: Credentials) {
    if (token !== undefined && typeof token !== 'function') {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'token must be a function that returns the token. For a fixed one, set gpudb.oauth.token.',
      );
    }
    const { authorization } = config;
    this.tokens = token ? new TokenCache(token) : base?.tokens;
    this.#headers = {
      ...(base ? base.#headers : { ...config.headers, ...(authorization && { authorization }) }),
      ...(headers !== undefined && checkHeaders(headers, 'INVALID_ARGUMENT')),
    };
    if (this.tokens || Object.keys(this.#headers).length > 0) requireOneProtocol(config.urls);
  }

  headersWith(token: Token | undefined): HttpHeaders {
    return token ? { ...this.#headers, authorization: `Bearer ${token.value}` } : this.#headers;
  }
}

export type Identity = Pick<Credentials, 'tokens' | 'headersWith'>;

export const ANONYMOUS: Identity = { tokens: undefined, headersWith: () => ({}) };

/** Removes the values of `headers` from a text in which a server or a proxy may repeat them. */
export function hideSecrets(text: string, headers: HttpHeaders): string {
  return Object.values(headers)
    .map((value) => value.replace(/^(Basic|Bearer) /, ''))
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((rest, secret) => rest.replaceAll(secret, '[hidden]'), text);
}
