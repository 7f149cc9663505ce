// The ways in which a server says that it cannot work just now. They are those that the vendor's
// clients know, and they count whatever the HTTP status is.

import type { HttpReply } from './http-request.js';
import { mentionOf } from './server-text.js';

/** Other ranks may have done their share of the request. */
const RANK_FAILED =
  /Rank \d+ non-responsive|Failed to send insert request to other rank|failed to process MH insert redirect/;
/** A rank is joining its HA ring again, which takes seconds. It has done nothing. */
const NOT_READY = /Producer not available|Consumer not created/;
/** The server turned the request away, and may take it later. */
const UNAVAILABLE =
  /(Kinetica|GPUdb|System) is offline|Draining HA queue|Query planner is not running/;
/** The server cannot go on, and does not say how far the request had got. */
const INTERRUPTED =
  /(Kinetica|GPUdb) is (exiting|starting up|currently unable to process this message|restricted to admin users only)|System shutting down|system-limited-fatal|Connection (refused|reset)|Unexpected end of file from server/;

/** The reason phrases of a 503. None of them says that nothing ran. */
const RANK_FAILED_REASON = /^network error$/i;
const STATE_REASON =
  /^(exiting|offline|starting|rank down|admin only|system limited|migrating|irrecoverable)$/i;

/** What a state means for the request that met it. */
export interface ServerState {
  readonly mayHaveRun: boolean;
  /** It is false where the words may be no more than an echo of a value, which no retry mends. */
  readonly transient: boolean;
}

const TURNED_AWAY: ServerState = { mayHaveRun: false, transient: true };
const IN_DOUBT: ServerState = { mayHaveRun: true, transient: true };
const UNCLEAR: ServerState = { mayHaveRun: true, transient: false };

type Sent = readonly Buffer[];

/** Whether a rank failed partway. That outweighs whatever else the message says. */
export function rankFailureIn(message: string, sent: Sent): ServerState | undefined {
  const words = RANK_FAILED.exec(message)?.[0];
  if (words === undefined) return undefined;
  const mention = mentionOf(RANK_FAILED, message, sent);
  if (mention === 'stated') return IN_DOUBT;
  // The server may quote a rank, or name it between two quoted names.
  return mention === 'unclear' || !Buffer.concat(sent).includes(words) ? UNCLEAR : undefined;
}

/** The state that a message of the server's tells of. */
export function stateIn(message: string, sent: Sent): ServerState | undefined {
  const rankFailure = rankFailureIn(message, sent);
  if (rankFailure) return rankFailure;
  if (isNotReady(message, sent) || mentionOf(UNAVAILABLE, message, sent) === 'stated')
    return TURNED_AWAY;
  const interruption = mentionOf(INTERRUPTED, message, sent);
  if (interruption === 'absent') return undefined;
  return interruption === 'stated' ? IN_DOUBT : UNCLEAR;
}

export function isNotReady(message: string, sent: Sent = []): boolean {
  return mentionOf(NOT_READY, message, sent) === 'stated';
}

/** The reason phrase of a reply, if it names a state of the server. */
export function stateReasonOf({ status, statusText = '' }: HttpReply): string | undefined {
  const reason = status === 503 ? statusText.trim() : '';
  return STATE_REASON.test(reason) || isRankFailureReason(reason) ? reason : undefined;
}

export function isRankFailureReason(reason = ''): boolean {
  return RANK_FAILED_REASON.test(reason);
}
