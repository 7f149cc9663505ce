import { type ErrorCode, type ErrorReason, GPUdbRequestError, hasCode, show } from '../errors.js';
import { decodeEnvelope } from '../wire/messages.js';
import { hideSecrets } from './credentials.js';
import { isPassingStatus } from './failures.js';
import type { HttpReply, HttpRequest } from './http-request.js';
import { type Mention, mentionOf, reasonOf } from './server-text.js';

/** The server turned the request away, and may take it later. */
const UNAVAILABLE =
  /(Kinetica|GPUdb|System) is offline|Draining HA queue|Query planner is not running/;
/** The server failed, perhaps halfway through the request. */
const INTERRUPTED =
  /(Kinetica|GPUdb) is exiting|System shutting down|system-limited-fatal|Connection (refused|reset)|Unexpected end of file from server/;
const NOT_FOUND =
  /Table does not exist|No matching table or schema( was found)?|Could not find the table|^SqlEngine:.* Object '' not found/i;

const LONGEST_HEADER = 16 * 1024;

const REASON_OF_STATUS: Partial<Record<number, ErrorReason>> = {
  403: 'permission-denied',
  413: 'too-large',
};

/** Reads the content of a successful reply. */
export type Decode<R> = (data: Buffer, dataType: string) => R;

/** The reply's content, or the error that it stands for. */
export function openReply<R>(
  { endpoint, body: sent = [], headers = {} }: Pick<HttpRequest, 'endpoint'> & Partial<HttpRequest>,
  { status, body }: HttpReply,
  decode: Decode<R>,
): R {
  if (status === 401) throw refusedCredentials(endpoint);
  const envelope =
    status === 403 || (status >= 300 && status < 400)
      ? undefined
      : tryDecode(() => decodeEnvelope(body));
  if (envelope?.status === 'OK') {
    const content = tryDecode(() => decode(envelope.data, envelope.data_type));
    if (content !== undefined) return content;
  }

  // A proxy may answer 5xx, even 503, after it has passed the request on.
  const facts = {
    endpoint,
    status,
    mayHaveRun: status < 300 || status >= 500,
    transient: isPassingStatus(status),
  };
  const fail = (
    code: ErrorCode,
    problem: string,
    known?: Partial<typeof facts>,
    reason = REASON_OF_STATUS[status],
  ): GPUdbRequestError =>
    new GPUdbRequestError(
      code,
      `${endpoint} (HTTP ${status}): ${hideSecrets(problem, headers)}`,
      { ...facts, ...known },
      { reason },
    );

  if (status === 403) {
    throw fail(
      'AUTH_FAILED',
      'This user lacks the permission for this request, on the server or at a proxy.',
    );
  }
  if (status >= 300 && status < 400) {
    throw fail('PROTOCOL_ERROR', 'Redirects are not followed. Set gpudb.url to the final address.');
  }

  if (envelope?.status === 'ERROR') {
    const { message } = envelope;
    const mention = (phrase: RegExp): Mention => mentionOf(phrase, message, sent);
    if (mention(NOT_FOUND) === 'stated')
      throw fail('TABLE_NOT_FOUND', message, { mayHaveRun: status >= 500 });
    if (mention(UNAVAILABLE) === 'stated')
      throw fail('SERVER_ERROR', message, { mayHaveRun: false, transient: true });
    const interruption = mention(INTERRUPTED);
    // An unclear one is not retried, but neither may we promise that nothing was done.
    throw fail(
      'SERVER_ERROR',
      message,
      {
        mayHaveRun: status >= 500 || interruption !== 'absent',
        transient: facts.transient || interruption === 'stated',
      },
      reasonOf(message, sent),
    );
  }

  const start = hideSecrets(body.toString('latin1', 0, LONGEST_HEADER), headers).slice(0, 60);
  const content = body.length === 0 ? 'is empty' : `starts with ${show(start)}`;
  throw fail('PROTOCOL_ERROR', `The reply is not a valid GPUdb message. It ${content}.`);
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
