import { type ErrorCode, type ErrorReason, GPUdbRequestError, hasCode, show } from '../errors.js';
import { decodeEnvelope } from '../wire/messages.js';
import { hideSecrets } from './credentials.js';
import { isPassingStatus } from './failures.js';
import type { HttpReply, HttpRequest } from './http-request.js';
import {
  isNotReady,
  isRankFailureReason,
  rankFailureIn,
  stateIn,
  stateReasonOf,
} from './server-states.js';
import { mentionOf, reasonOf } from './server-text.js';

const NOT_FOUND =
  /Table does not exist|No matching table or schema( was found)?|Could not find the table|^SqlEngine:.* Object '' not found/i;

const LONGEST_HEADER = 16 * 1024;
const LONGEST_SHOWN_TEXT = 200;

const REASON_OF_STATUS: Partial<Record<number, ErrorReason>> = {
  403: 'permission-denied',
  413: 'too-large',
};

/** Reads the content of a successful reply. */
export type Decode<R> = (data: Buffer, dataType: string) => R;

type Asked = Pick<HttpRequest, 'endpoint'> & Partial<HttpRequest>;

/** The reply's content, or the error that it stands for. */
export function openReply<R>(request: Asked, reply: HttpReply, decode: Decode<R>): R {
  const { status, body } = reply;
  if (status === 401) throw refusedCredentials(request.endpoint);
  const envelope = tryDecode(() => decodeEnvelope(body));
  if (envelope?.status === 'OK' && status !== 403 && !isRedirect(status)) {
    const content = tryDecode(() => decode(envelope.data, envelope.data_type));
    if (content !== undefined) return content;
  }
  throw failureOf(request, reply, envelope?.status === 'ERROR' ? envelope.message : undefined);
}

/** `message` is that of a GPUdb error. Any other reply may be a gateway's. */
function failureOf(
  { endpoint, body: sent = [], headers = {} }: Asked,
  reply: HttpReply,
  message: string | undefined,
): GPUdbRequestError {
  const { status, body } = reply;
  // A proxy may answer 5xx, even 503, after it has passed the request on.
  const facts = {
    endpoint,
    status,
    mayHaveRun: status < 300 || status >= 500,
    transient: isPassingStatus(status),
  };
  const stateReason = stateReasonOf(reply);
  const label = `${endpoint} (HTTP ${status}${stateReason ? ` ${stateReason}` : ''})`;
  const fail = (
    code: ErrorCode,
    problem: string,
    known?: Partial<typeof facts>,
    reason = REASON_OF_STATUS[status],
  ): GPUdbRequestError =>
    new GPUdbRequestError(
      code,
      `${label}: ${hideSecrets(problem, headers)}`,
      { ...facts, ...known },
      { reason },
    );

  const start = hideSecrets(body.toString('latin1', 0, LONGEST_HEADER), headers);
  const text = message ?? (status >= 400 ? messageInText(start) : '');
  const shown =
    message ?? (text.slice(0, LONGEST_SHOWN_TEXT) || 'The server cannot take requests.');
  if (isRankFailureReason(stateReason)) return fail('SERVER_ERROR', shown);
  const state = stateIn(text, sent);
  const isMissing =
    message !== undefined &&
    mentionOf(NOT_FOUND, message, sent) === 'stated' &&
    !rankFailureIn(message, sent);
  if (state && !isMissing) {
    // A gateway's page may say "offline" too, of a request that it has passed on.
    const isDoubted = message === undefined && facts.mayHaveRun && !isNotReady(text);
    const known = {
      mayHaveRun: state.mayHaveRun || isDoubted,
      transient: state.transient || facts.transient,
    };
    return fail('SERVER_ERROR', shown, known, reasonOf(text, sent));
  }

  if (status === 403) {
    return fail(
      'AUTH_FAILED',
      'This user lacks the permission for this request, on the server or at a proxy.',
    );
  }
  if (isRedirect(status))
    return fail(
      'PROTOCOL_ERROR',
      'Redirects are not followed. Set gpudb.url to the final address.',
    );
  const refused = { mayHaveRun: status >= 500 };
  if (isMissing) return fail('TABLE_NOT_FOUND', shown, refused);
  if (message !== undefined || stateReason)
    return fail('SERVER_ERROR', shown, refused, reasonOf(text, sent));

  const content = body.length === 0 ? 'is empty' : `starts with ${show(start.slice(0, 60))}`;
  return fail('PROTOCOL_ERROR', `The reply is not a valid GPUdb message. It ${content}.`);
}

function isRedirect(status: number): boolean {
  return status >= 300 && status < 400;
}

/** A server that cannot work may answer in plain text or in JSON, whatever it was asked in. */
function messageInText(text: string): string {
  return /^\s*\{.*?"message"\s*:\s*"((?:[^"\\]|\\.)*)/s.exec(text)?.[1] ?? text;
}

export function refusedCredentials(endpoint: string): GPUdbRequestError {
  return new GPUdbRequestError(
    'AUTH_FAILED',
    `${endpoint} (HTTP 401): Not authorised. Check gpudb.username and gpudb.password, gpudb.oauth.token, or the token option.`,
    { endpoint, status: 401, mayHaveRun: false, transient: false },
  );
}

function tryDecode<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch (error) {
    if (hasCode(error, 'PROTOCOL_ERROR')) return undefined;
    throw error;
  }
}
