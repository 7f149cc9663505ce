import { type Client, isStillRunning } from '../client/client.js';
import { GPUdbRequestError } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import { abortAfterGrace } from '../util/signals.js';
import type { Reply, Request } from '../wire/messages.js';
import { StatementJob } from './cancellation.js';
import { takesMarker } from './sql-text.js';

const ENDPOINT = '/execute/sql';

interface Sending {
  readonly signal: AbortSignal | undefined;
  readonly isWrite: boolean;
  /** Whether the server can show which job is this statement's. */
  readonly canCancel: boolean;
}

/**
 * Sends a statement once, and cancels it on the server if nobody will read its reply. A reply that
 * arrives just after an abort is still returned, since it says what was changed or stored.
 */
export async function sendStatement(
  client: Client,
  request: Request<typeof ENDPOINT>,
  { signal, isWrite, canCancel }: Sending,
): Promise<Reply<typeof ENDPOINT>> {
  const job = canCancel && takesMarker(request.statement) ? new StatementJob(client) : undefined;
  const statement = job ? `${job.marker} ${request.statement}` : request.statement;
  const cancel = (): void => void job?.cancel();
  using delayedAbort = abortAfterGrace(signal);
  const stopListening = onAbort(signal, cancel);
  try {
    const reply = await client.send(ENDPOINT, { ...request, statement }, delayedAbort.signal);
    await job?.end({ isAnswered: true });
    return reply;
  } catch (error) {
    if (!(error instanceof GPUdbRequestError)) throw error;
    const isAnswered = error.status !== undefined && !error.transient && error.code !== 'ABORTED';
    const isGivenUp = signal?.aborted === true || isStillRunning(error);
    // A read whose connection broke is sent again, and should not run twice at once.
    const isOrphan = !isWrite && error.mayHaveRun && !isAnswered;
    const cancelling = isGivenUp || isOrphan ? job?.cancel() : undefined;
    await job?.end({ isAnswered });
    if (!isGivenUp) throw error;
    throw explainGivenUp(error, signal, { isWrite, isAnswered, isCancelled: await cancelling });
  } finally {
    stopListening();
  }
}

function explainGivenUp(
  error: GPUdbRequestError,
  signal: AbortSignal | undefined,
  state: { isWrite: boolean; isAnswered: boolean; isCancelled: boolean | undefined },
): GPUdbRequestError {
  const { isWrite, isAnswered, isCancelled } = state;
  // The failure that a cancellation causes does not show how far the statement had got.
  const mayHaveRun = error.mayHaveRun || isAnswered;
  const sentences = [signal?.aborted ? 'The statement was aborted.' : error.message];
  if (isCancelled) sentences.push('The server was told to cancel the statement.');
  else if (mayHaveRun && !isAnswered)
    sentences.push('The statement may still be running on the server.');
  if (mayHaveRun && isWrite) sentences.push('It may have changed data all the same.');
  const message = sentences.join(' ');
  if (!signal?.aborted) return new GPUdbRequestError(error.code, message, error, { cause: error });
  const facts = { endpoint: ENDPOINT, mayHaveRun, transient: false };
  return new GPUdbRequestError('ABORTED', message, facts, { cause: signal.reason });
}
