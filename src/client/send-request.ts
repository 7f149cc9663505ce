import { GPUdbRequestError } from '../errors.js';
import type { Identity } from './credentials.js';
import { traceRequest } from './diagnostics.js';
import type { HttpReply, HttpRequest } from './http-request.js';
import type { HttpTransport } from './http-transport.js';

/** Turns a reply into its content, or throws the error that it stands for. */
export type Open<R> = (reply: HttpReply, request: HttpRequest) => R;

/**
 * Sends a request with its credentials, and once more with a new token if the old one is refused.
 * `onFailure` hears of the server's failures, and not of the token function's.
 */
export async function sendRequest<R>(
  transport: HttpTransport,
  credentials: Identity,
  unsigned: Omit<HttpRequest, 'headers'>,
  open: Open<R>,
  onFailure?: (error: unknown) => void,
): Promise<R> {
  const { tokens } = credentials;
  // A spread with an added property is slow enough to show in a lookup.
  const { baseUrl, endpoint, body, limit, signal, background, maxReplyBytes } = unsigned;
  for (let resent = false; ; resent = true) {
    const token = tokens && (tokens.current ?? (await tokens.refresh(unsigned)));
    const headers = credentials.headersWith(token);
    const request = { baseUrl, endpoint, body, limit, signal, background, maxReplyBytes, headers };
    const routed = unsigned.unreplicated ? withoutReplication(request) : request;
    const sent = unsigned.compressed ? withSnappyBody(routed, unsigned.compressed) : routed;
    const endTrace = traceRequest(sent);
    let reply: HttpReply | undefined;
    try {
      reply = await transport.send(sent);
      const content = open(reply, request);
      endTrace?.(reply, undefined);
      return content;
    } catch (error) {
      endTrace?.(reply, error);
      onFailure?.(error);
      // The server has done nothing with a request that it answers with 401.
      if (!token || !(error instanceof GPUdbRequestError) || error.status !== 401) throw error;
      if (resent) throw error;
      tokens.discard(token);
    }
  }
}

function withoutReplication(request: HttpRequest): HttpRequest {
  return { ...request, headers: { ...request.headers, 'X-Kinetica-Group': 'REPL_NONE' } };
}

function withSnappyBody(request: HttpRequest, block: Buffer): HttpRequest {
  const headers = { ...request.headers, 'Content-Type': 'application/x-snappy' };
  return { ...request, body: [block], headers };
}
