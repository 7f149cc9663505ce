import type { Compression } from '../config/setting-keys.js';
import { GPUdbRequestError } from '../errors.js';
import { compressSnappy } from '../wire/snappy.js';
import { isTransient } from './failures.js';
import { byteLength, type HttpRequest } from './http-request.js';
import { UploadMeter } from './upload-meter.js';

type Unsigned = Omit<HttpRequest, 'headers'>;

/** Those that the vendor's Java client compresses. */
const BULK_ENDPOINTS = new Set(['/insert/records', '/update/records']);

/** A smaller request fits in one packet as it is. */
const MIN_BYTES = 1024;

/** The time that a smaller request takes says little of the link's rate. */
const MIN_AUTO_BYTES = 16 * 1024;

const PROBE_AGAIN_MS = 60_000;

/** What is known of snappy on the way to one cluster. */
interface Support {
  works: boolean;
  /** By `performance.now()`. */
  nextProbeAt: number;
}

/** Decides which requests travel as snappy. */
export class Compressor {
  readonly #mode: Compression;
  readonly #meter = new UploadMeter();
  readonly #supportByHead = new Map<string, Support>();

  constructor(mode: Compression) {
    this.#mode = mode;
  }

  handles({ endpoint, body = [] }: Unsigned): boolean {
    if (this.#mode === 'none' || !BULK_ENDPOINTS.has(endpoint)) return false;
    return byteLength(body) >= (this.#mode === 'auto' ? MIN_AUTO_BYTES : MIN_BYTES);
  }

  /** `probe` sends a harmless snappy request to `headUrl`, and rejects unless it is understood. */
  async send<R>(
    request: Unsigned,
    exchange: (request: Unsigned) => Promise<R>,
    headUrl: string,
    probe: () => Promise<unknown>,
  ): Promise<R> {
    if (this.#mode === 'snappy') return await exchange(compress(request));

    const measured = (sent: Unsigned): Promise<R> =>
      this.#meter.measure(sent.compressed?.length ?? byteLength(sent.body!), () => exchange(sent));
    const support = this.#meter.isSlow ? this.#supportOf(headUrl, probe) : undefined;
    if (!support?.works) return await measured(request);
    const sent = compress(request);
    try {
      return await measured(sent);
    } catch (error) {
      if (!sent.compressed || !isGatewayRefusal(error)) throw error;
      support.works = false;
      return await measured(request);
    }
  }

  /** Rows are never the test: if a proxy dropped them, nobody could say whether they were stored. */
  #supportOf(headUrl: string, probe: () => Promise<unknown>): Support {
    const support = this.#supportByHead.get(headUrl) ?? { works: false, nextProbeAt: 0 };
    if (performance.now() < support.nextProbeAt) return support;
    this.#supportByHead.set(headUrl, support);
    support.nextProbeAt = Infinity;
    probe().then(
      () => (support.works = true),
      (error: unknown) => {
        if (isTransient(error)) support.nextProbeAt = performance.now() + PROBE_AGAIN_MS;
      },
    );
    return support;
  }
}

function compress(request: Unsigned): Unsigned {
  const compressed = compressSnappy(request.body!);
  return compressed.length < byteLength(request.body!) ? { ...request, compressed } : request;
}

/** A gateway may have rules for each path, and so refuse rows although it let the probe through. */
function isGatewayRefusal(error: unknown): boolean {
  if (!(error instanceof GPUdbRequestError) || error.mayHaveRun) return false;
  const { status, code } = error;
  return status === 400 ? code === 'PROTOCOL_ERROR' : [403, 406, 415].includes(status ?? 0);
}
