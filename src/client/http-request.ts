import type { ClientRequest } from 'node:http';
import type { HttpHeaders } from '../config/headers.js';

/** How long a request may take. */
export interface TimeLimit {
  /** By `performance.now()`. */
  readonly deadline: number;
  /** The setting or option that it comes from, and its value. */
  readonly name: 'gpudb.timeout.ms' | 'timeoutMs';
  readonly ms: number;
}

export interface HttpRequest {
  readonly baseUrl: string;
  readonly endpoint: string;
  /** Absent for a GET. */
  readonly body?: readonly Buffer[];
  /** The body as a snappy block, which is sent in its place. */
  readonly compressed?: Buffer;
  readonly headers: HttpHeaders;
  readonly limit: TimeLimit;
  readonly signal: AbortSignal | undefined;
  /** In place of `gpudb.reply.max.bytes`. */
  readonly maxReplyBytes?: number | undefined;
  /** Whether an HA ring should keep it from its other clusters. */
  readonly unreplicated?: boolean | undefined;
  /** Whether the process may exit without waiting for the reply. */
  readonly background?: boolean;
}

export interface HttpReply {
  readonly status: number;
  /** The reason phrase. */
  readonly statusText?: string | undefined;
  readonly body: Buffer;
}

/** How far a request got. One that never had a connection surely did not run. */
export interface Progress {
  connected: boolean;
  /** It was given a socket that the server may have closed, and nothing was sent. */
  staleSocket: boolean;
  /** Its time ran out, or its signal fired. */
  cancelled: boolean;
  outgoing?: ClientRequest;
  status?: number;
}

export function byteLength(body: readonly Buffer[]): number {
  return body.reduce((size, piece) => size + piece.length, 0);
}

/** A delay for `setTimeout`, which warns of a negative one. */
export function msLeft({ deadline }: TimeLimit): number {
  return Math.max(1, Math.ceil(deadline - performance.now()));
}
