// What a failed request says of trying again.

import { GPUdbRequestError, hasCode } from '../errors.js';

export function isTransient(error: unknown): error is GPUdbRequestError {
  return error instanceof GPUdbRequestError && error.transient;
}

/** Whether an HTTP status tells of a failure that may pass. */
export function isPassingStatus(status: number): boolean {
  return [408, 429, 500, 502, 503, 504].includes(status);
}

/** GPUdb goes on with a request after the client, or a gateway, has stopped waiting for it. */
export function isStillRunning({ code, status, mayHaveRun }: GPUdbRequestError): boolean {
  return mayHaveRun && (code === 'TIMEOUT' || status === 504);
}

/** Whether the server will not do this request, or not in time, but may well do a plainer one. */
export function isRefusal(error: unknown): boolean {
  if (!(error instanceof GPUdbRequestError)) return false;
  const { code, transient } = error;
  return transient ? isStillRunning(error) : code !== 'ABORTED' && code !== 'TABLE_NOT_FOUND';
}

/** A call's timeout leaves no time to retry after `last`. */
export function outOfTime(last: GPUdbRequestError, timeoutMs: number): GPUdbRequestError {
  const message = `${last.endpoint} could not be done within ${timeoutMs} ms (timeoutMs). ${last.message}`;
  return new GPUdbRequestError('TIMEOUT', message, last, { cause: last });
}

/** The last error of several tries, made to say whether any of them may have run. */
export function afterRetries(last: unknown, earlier: GPUdbRequestError): unknown {
  if (last instanceof GPUdbRequestError) {
    if (last.mayHaveRun || !earlier.mayHaveRun) return last;
    const { code, message, cause, reason } = last;
    return new GPUdbRequestError(code, message, { ...last, mayHaveRun: true }, { cause, reason });
  }
  if (!hasCode(last, 'ABORTED')) return last;
  const facts = { endpoint: earlier.endpoint, mayHaveRun: earlier.mayHaveRun, transient: false };
  return new GPUdbRequestError('ABORTED', last.message, facts, { cause: last.cause });
}
