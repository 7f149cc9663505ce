import snappy from 'snappyjs';
import type { Compression } from '../config/setting-keys.js';
import type { HttpRequest } from './http-request.js';

type Unsigned = Omit<HttpRequest, 'headers'>;

/** Those that the vendor's Java client compresses. */
const BULK_ENDPOINTS = new Set(['/insert/records', '/update/records']);

/** Decides which requests travel as snappy. */
export class Compressor {
  readonly #mode: Compression;

  constructor(mode: Compression) {
    this.#mode = mode;
  }

  send<R>(request: Unsigned, exchange: (request: Unsigned) => Promise<R>): Promise<R> {
    const { endpoint, body } = request;
    if (this.#mode !== 'snappy' || !body || !BULK_ENDPOINTS.has(endpoint)) return exchange(request);
    return exchange({ ...request, compressed: snappy.compress(Buffer.concat(body)) });
  }
}
