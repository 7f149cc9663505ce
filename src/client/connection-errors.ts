import { GPUdbRequestError, hasCode, messageOf } from '../errors.js';
import { isPassingStatus } from './failures.js';
import type { HttpRequest, Progress } from './http-request.js';

/** Certificate and handshake failures, which no retry mends. */
const TLS_FAILURE = /CERT|^ERR_(TLS|SSL)|^UNABLE_TO_|^EPROTO$/;

/** The alerts with which a server ends a handshake over our certificate, or the lack of one. */
const CERTIFICATE_REFUSED =
  /alert (certificate (required|expired|revoked|unknown)|(bad|unsupported) certificate|unknown ca|access denied|handshake failure)/;
const CERTIFICATE_ADVICE =
  'If the server demands a client certificate, set gpudb.tls.cert and gpudb.tls.key to one that it trusts.';

/** The reply is a proxy's own, and the request has gone no further. */
export class ProxyRefusal extends Error {}

/** Only text is taken from the failure: an axios error holds the request, credentials included. */
export function toRequestError(
  error: unknown,
  { baseUrl, endpoint, limit, signal }: HttpRequest,
  { connected, status, cancelled, outgoing }: Progress,
): GPUdbRequestError {
  const url = baseUrl + endpoint;
  const facts = { endpoint, status, mayHaveRun: connected, transient: true };
  const final = { ...facts, transient: false };
  if (signal?.aborted) return abortedRequest(endpoint, signal, facts);
  if (cancelled) {
    return new GPUdbRequestError(
      'TIMEOUT',
      `${url} timed out after ${limit.ms} ms (${limit.name}).`,
      facts,
    );
  }
  if (error instanceof ProxyRefusal) return refusedByProxy(url, endpoint, status!);
  const code = String((error as { code?: unknown }).code);
  const reason = messageOf(error).trim() || code;
  if (code === 'LIMIT_EXCEEDED')
    return new GPUdbRequestError(code, `${url}: ${reason}`, final, {
      reason: 'too-large',
      cause: error,
    });
  if (status !== undefined) {
    return new GPUdbRequestError(
      'PROTOCOL_ERROR',
      `The reply from ${url} (HTTP ${status}) was cut off.`,
      facts,
    );
  }
  // In TLS 1.3 this comes after our side of the handshake, but the server has read no request.
  const alert = CERTIFICATE_REFUSED.exec(reason)?.[1];
  if (alert) {
    const message = `The server refused TLS to ${url}: ${alert}. ${CERTIFICATE_ADVICE}`;
    return new GPUdbRequestError('CONNECTION_FAILED', message, { ...final, mayHaveRun: false });
  }
  if (TLS_FAILURE.test(code) && !connected) {
    const advice = 'For a private certificate authority, set gpudb.tls.ca.';
    return new GPUdbRequestError(
      'CONNECTION_FAILED',
      `TLS to ${url} failed: ${reason}. ${advice}`,
      final,
    );
  }
  const problem = connected ? `Lost the connection to ${url}` : `Cannot connect to ${url}`;
  const cause = Object.assign(new Error(reason), { code });
  // Some servers refuse a certificate by hanging up without an alert.
  const mayBeRefusal =
    url.startsWith('https:') && !outgoing?.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(code);
  const message = `${problem}: ${reason}.${mayBeRefusal ? ` ${CERTIFICATE_ADVICE}` : ''}`;
  return new GPUdbRequestError('CONNECTION_FAILED', message, facts, { cause });
}

function refusedByProxy(url: string, endpoint: string, status: number): GPUdbRequestError {
  const facts = { endpoint, status, mayHaveRun: false, transient: isPassingStatus(status) };
  const problem = `The proxy did not pass on the request to ${url} (HTTP ${status}).`;
  const isLogin = [401, 403, 407].includes(status);
  const advice = isLogin
    ? 'Check the username and password in gpudb.proxy, and that the proxy allows this address.'
    : 'Check that gpudb.proxy can reach this address.';
  const code = isLogin ? 'AUTH_FAILED' : 'CONNECTION_FAILED';
  return new GPUdbRequestError(code, `${problem} ${advice}`, facts);
}

export function abortedRequest(
  endpoint: string,
  signal: AbortSignal,
  progress: { status?: number; mayHaveRun: boolean },
): GPUdbRequestError {
  const facts = { ...progress, endpoint, transient: false };
  return new GPUdbRequestError('ABORTED', `${endpoint} was aborted.`, facts, {
    cause: signal.reason,
  });
}

/** The system's name for why a connection failed, such as `ENOTFOUND`. */
export function systemCodeOf(error: unknown): string | undefined {
  if (!hasCode(error, 'CONNECTION_FAILED')) return undefined;
  return (error.cause as NodeJS.ErrnoException | undefined)?.code;
}
