import { validateHeaderName, validateHeaderValue } from 'node:http';
import { GPUdbError, show } from '../errors.js';

/** HTTP headers by lowercase name. Their values may be secrets, so no message shows one. */
export type HttpHeaders = Readonly<Record<string, string>>;

/** The first four are those that the vendor's clients protect. The others frame the request. */
const PROTECTED = new Set([
  'accept',
  'authorization',
  'content-type',
  'x-kinetica-group',
  'accept-encoding',
  'connection',
  'content-encoding',
  'content-length',
  'expect',
  'host',
  'transfer-encoding',
  'upgrade',
]);

/** Checks the headers that a user wants on every request. */
export function checkHeaders(
  headers: unknown,
  code: 'INVALID_ARGUMENT' | 'INVALID_SETTING',
): HttpHeaders {
  const invalid = (message: string): GPUdbError => new GPUdbError(code, message);
  // A Map or a fetch Headers has no entries to Object.entries, and would be dropped in silence.
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers)
    throw invalid("headers must be a plain object, such as { 'X-Tenant': 'blue' }.");

  const entries = Object.entries(headers).map(([name, value]): [string, string] => {
    // A whole header line may have been given as the name.
    if (!passes(() => validateHeaderName(name)))
      throw invalid(
        `The header name that starts with ${show(/^[\w-]*/.exec(name)![0])} is not valid.`,
      );
    const key = name.toLowerCase();
    if (key === 'authorization') {
      throw invalid(
        `The header ${name} cannot be set. Use gpudb.username and gpudb.password, gpudb.oauth.token, or the token option.`,
      );
    }
    if (PROTECTED.has(key))
      throw invalid(`The header ${name} cannot be set, because the connector controls it.`);
    if (typeof value !== 'string' || !passes(() => validateHeaderValue(name, value)))
      throw invalid(`The value of the header ${name} must be one line of Latin-1 text.`);
    return [key, value];
  });
  return Object.fromEntries(entries);
}

function passes(check: () => void): boolean {
  try {
    check();
    return true;
  } catch {
    return false;
  }
}
