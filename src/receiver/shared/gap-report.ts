import { GPUdbError } from '../../errors.js';
import type { GapMark } from '../subscription/inbox.js';
import type { GapReason, ResolvedOptions } from './receiver-options.js';

function adviceFor(reason: GapReason, hasCursor: boolean): string {
  if (!hasCursor) return 'Set cursorColumn to fill gaps, or onGap to accept them.';
  return reason === 'stopped'
    ? 'Resume from receiver.cursor to get them, or set onGap to accept this.'
    : "The table's cursors do not continue from those that were received, so they cannot fill the gap. Set onGap to accept it.";
}

/** Tells `onGap` of a gap. Without `onGap`, one that will not be filled is thrown. */
export function reportGap(
  { onGap, cursorColumn, table }: ResolvedOptions,
  { reason, since }: GapMark,
  willFill: boolean,
): unknown {
  if (onGap) return onGap({ reason, since, willFill });
  if (willFill) return undefined;
  const advice = adviceFor(reason, cursorColumn !== undefined);
  throw new GPUdbError(
    'STREAM_GAP',
    `Inserts into ${table} may have been missed since ${since.toISOString()} (${reason}). ${advice}`,
  );
}
