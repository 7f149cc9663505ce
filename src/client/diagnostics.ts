import { channel } from 'node:diagnostics_channel';
import { type ErrorCode, type ErrorReason, GPUdbError } from '../errors.js';
import { byteLength, type HttpReply, type HttpRequest } from './http-request.js';

/**
 * One HTTP request. The same object is published on the diagnostics channels
 * `gpudb-connector:request:start` and `gpudb-connector:request:end`. It never holds values, SQL
 * text, headers or an error's message.
 */
export interface RequestEvent {
  /** Such as `/insert/records`, or `/` for a check that a server is running. */
  readonly endpoint: string;
  /** The address of the head node or worker, such as `http://localhost:9191`. */
  readonly url: string;
  /** The size of the request's body. */
  readonly requestBytes: number;
  /** Set at the end. */
  readonly durationMs?: number;
  /** The HTTP status. Set at the end, if a whole reply arrived. */
  readonly status?: number;
  /** The size of the reply's body. Set at the end, if a whole reply arrived. */
  readonly replyBytes?: number;
  /** Set at the end, if the request failed. */
  readonly error?: {
    /** What went wrong. */
    readonly code: ErrorCode;
    /** Why, where that is known. */
    readonly reason: ErrorReason | undefined;
  };
}

const starts = channel('gpudb-connector:request:start');
const ends = channel('gpudb-connector:request:end');

type EndTrace = (reply: HttpReply | undefined, error: unknown) => void;

/** Announces a request, and returns the function that announces its end, if anyone listens. */
export function traceRequest({ endpoint, baseUrl, body }: HttpRequest): EndTrace | undefined {
  if (!starts.hasSubscribers && !ends.hasSubscribers) return undefined;
  const event: { -readonly [Key in keyof RequestEvent]: RequestEvent[Key] } = {
    endpoint: endpoint || '/',
    url: baseUrl,
    requestBytes: byteLength(body ?? []),
  };
  starts.publish(event);
  const startedAt = performance.now();
  return (reply, error) => {
    event.durationMs = performance.now() - startedAt;
    if (reply) Object.assign(event, { status: reply.status, replyBytes: reply.body.length });
    if (error instanceof GPUdbError) event.error = { code: error.code, reason: error.reason };
    else if (error) event.error = { code: 'PROTOCOL_ERROR', reason: undefined };
    ends.publish(event);
  };
}
