import { type ErrorCode, type ErrorReason, GPUdbRequestError, hasCode, show } from '../errors.js';
import { decodeEnvelope, type Envelope } from '../wire/messages.js';
import type { HttpReply } from './http-transport.js';
import { type Mention, mentionOf, reasonOf } from './server-text.js';

/** The server turned the request away, and may take it later. */
const UNAVAILABLE =
  /(Kinetica|GPUdb|System) is offline|Draining HA queue|Query planner is not running/;
/** The server failed, perhaps halfway through the request. */
const INTERRUPTED =
  /(Kinetica|GPUdb) is exiting|System shutting down|system-limited-fatal|Connection (refused|reset)|Unexpected end of file from server/;
const NOT_FOUND =
  /Table does not exist|No matching table or schema( was found)?|Could not find the table|^SqlEngine:.* Object '' not found/i;

const REASON_OF_STATUS: Partial<Record<number, ErrorReason>> = {
  403: 'permission-denied',
  413: 'too-large',
};

/** Reads the content of a successful reply. */
export type Decode<R> = (data: Buffer, dataType: string) => R;

/** The reply's content, or the error that it stands for. `sent` is the request's body. */
export function openReply<R>(
  endpoint: string,
  { status, body }: HttpReply,
  sent: readonly Buffer[],
  decode: Decode<R>,
): R {
  // A proxy may answer 5xx, even 503, after it has passed the request on.
  const facts = {
    endpoint,
    status,
    mayHaveRun: status < 300 || status >= 500,
    transient: [408, 429, 500, 502, 503, 504].includes(status),
  };
  const fail = (
    code: ErrorCode,
    problem: string,
    known?: Partial<typeof facts>,
    reason = REASON_OF_STATUS[status],
  ): GPUdbRequestError =>
    new GPUdbRequestError(
      code,
      `${endpoint} (HTTP ${status}): ${problem}`,
      { ...facts, ...known },
      { reason },
    );

  if (status === 401) {
    throw fail(
      'AUTH_FAILED',
      'Not authorised. Check gpudb.username and gpudb.password, or gpudb.oauth.token.',
    );
  }
  if (status === 403) {
    throw fail(
      'AUTH_FAILED',
      'This user lacks the permission for this request, on the server or at a proxy.',
    );
  }
  if (status >= 300 && status < 400) {
    throw fail('PROTOCOL_ERROR', 'Redirects are not followed. Set gpudb.url to the final address.');
  }

  const envelope = tryDecode(() => decodeEnvelope(body));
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

  const reply = isSuccess(envelope)
    ? tryDecode(() => decode(envelope.data, envelope.data_type))
    : undefined;
  if (reply !== undefined) return reply;
  const content =
    body.length === 0 ? 'is empty' : `starts with ${show(body.toString('latin1', 0, 60))}`;
  throw fail('PROTOCOL_ERROR', `The reply is not a valid GPUdb message. It ${content}.`);
}

function isSuccess(envelope: Envelope | undefined): envelope is Envelope {
  return envelope?.status === 'OK';
}

function tryDecode<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch (error) {
    if (hasCode(error, 'PROTOCOL_ERROR')) return undefined;
    throw error;
  }
}
