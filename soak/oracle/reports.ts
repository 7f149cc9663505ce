import type { ReceiverLog } from '../drive/listener.js';
import type { Arrivals } from './arrivals.js';

/** A receiver's word that inserts from `since` until `at` may be missing for good. */
export interface Report {
  readonly way: 'onGap' | 'warning' | 'error';
  readonly reason: string;
  readonly since: number;
  readonly at: number;
}

export function reportsOf(log: ReceiverLog): Report[] {
  const { planned, gaps, warnings, error, failedAt } = log;
  // A doubt between two runs is a warning even where there is an `onGap`.
  const mayWarn = !planned.hasOnGap || log.wasRestarted;
  const unfilled = gaps.filter(({ willFill }) => !willFill);
  return [
    ...unfilled.map(({ reason, since, reportedAt }): Report => ({
      way: 'onGap',
      reason,
      since: since.getTime(),
      at: reportedAt,
    })),
    // Whoever gave an `onGap` listens there.
    ...(mayWarn ? warnings : []).flatMap(({ message, at }) => parse('warning', message, at)),
    ...(error?.code === 'STREAM_GAP' ? parse('error', error.message, failedAt) : []),
  ];
}

/** Only a replay that is not over can lack rows from before the receiver's start. */
export function isPlausible({ since, at }: Report, log: ReceiverLog, arrivals: Arrivals): boolean {
  if (!(since <= at)) return false;
  return since >= log.startedAt || (log.planned.fromBeginning && !arrivals.hadLiveRowBy(at));
}

function parse(way: Report['way'], message: string, at: number): Report[] {
  const [, time, reason] = /since (\S+|its first row) \(([a-z-]+)\)/.exec(message) ?? [];
  if (!time || !reason) return [];
  return [{ way, reason, since: time === 'its first row' ? 0 : Date.parse(time), at }];
}
