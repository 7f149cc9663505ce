import type { Client } from '../../client/client.js';
import { GPUdbError, messageOf } from '../../errors.js';
import type { GapReport } from './completeness.js';
import type { GapReason, ResolvedOptions } from './receiver-options.js';

/** Tells the user of gaps: through `onGap`, by an error, or else by a warning. */
export class GapReporter {
  readonly #client: Client;
  readonly #options: ResolvedOptions;

  constructor(client: Client, options: ResolvedOptions) {
    this.#client = client;
    this.#options = options;
  }

  /** Tells `onGap` of a gap. Without `onGap`, one that will not be filled is thrown. */
  report(gap: GapReport): unknown {
    const { onGap } = this.#options;
    const { reason, since, willFill } = gap;
    if (onGap) return onGap({ reason, since: new Date(since), willFill });
    if (willFill) return undefined;
    throw this.errorOf(gap);
  }

  /** The error of a gap that will not be filled. */
  errorOf(gap: GapReport): GPUdbError {
    const advice = adviceFor(gap.reason, this.#options.cursorColumn !== undefined);
    return new GPUdbError('STREAM_GAP', this.#describe(gap, advice));
  }

  /** For a possible loss that must not end the stream. It is never silent, even without a logger. */
  warn(gap: GapReport, explanation: string): void {
    this.#client.alert(this.#describe(gap, explanation));
  }

  /** The error of a break after which no new subscription could be made. */
  unrecoverable(gap: GapReport, cause: unknown): GPUdbError {
    const message = this.#describe(gap, `The stream cannot be restored: ${messageOf(cause)}`);
    return new GPUdbError('STREAM_GAP', message, { cause });
  }

  #describe(gap: GapReport, explanation: string): string {
    // The rows of a replay do not tell their age, so a date would say nothing.
    const since = gap.cutsReplay ? 'its first row' : gap.since.toISOString();
    return `Inserts into ${this.#options.table} may have been missed since ${since} (${gap.reason}). ${explanation}`;
  }
}

function adviceFor(reason: GapReason, hasCursor: boolean): string {
  if (!hasCursor) return 'Set cursorColumn to fill gaps, or onGap to accept them.';
  return reason === 'stopped'
    ? 'Resume from receiver.cursor to get them, or set onGap to accept this.'
    : "The table's cursors do not continue from those that were received, so they cannot fill the gap. Set onGap to accept it.";
}
