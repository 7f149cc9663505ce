import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { GPUdbError } from 'gpudb-connector';

const MAX_BODY_BYTES = 64 * 1024;

export interface Reply {
  /** Default: 200. */
  readonly status?: number;
  readonly body?: unknown;
}

/** A failure whose message is meant for the API's caller. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  const length = request.headers['content-length'];
  if (length === undefined) throw new HttpError(411, 'The request needs a Content-Length.');
  if (Number(length) > MAX_BODY_BYTES) throw new HttpError(413, 'The body is too large.');
  return await json(request).catch(() => {
    throw new HttpError(400, 'The body is not valid JSON.');
  });
}

export function send(response: ServerResponse, { status = 200, body }: Reply): void {
  const text = JSON.stringify(body);
  response.writeHead(status, { 'content-type': 'application/json' }).end(text);
}

/** Goes by an error's `reason` and `code`. Its message may change between releases. */
export function replyToError(error: unknown): Reply {
  const failure = (status: number, message: string): Reply => ({
    status,
    body: { error: message },
  });
  if (error instanceof HttpError) return failure(error.status, error.message);
  if (error instanceof GPUdbError) {
    if (error.reason === 'duplicate-key') return failure(409, 'A note with this id exists.');
    if (error.code === 'INVALID_VALUE') return failure(400, error.message);
  }
  console.error(error);
  return failure(500, 'Something went wrong.');
}
