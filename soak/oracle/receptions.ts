import type { ReceiverLog } from '../drive/receiving.js';
import { FILTER, textOf } from '../rows.js';
import { groupBy, type History, type Stored } from './history.js';
import type { Verdict } from './verdict.js';

/** Every insert between a receiver's start and its stop arrives once, or is reported. */
export function judgeReception(history: History, log: ReceiverLog, verdict: Verdict): void {
  const { hasCursor, filtered, fromBeginning } = log.planned;
  const who = hasCursor ? 'a receiver with a cursor' : 'a receiver without a cursor';
  verdict.share('receivers that started', Number(log.started), 1);
  if (!log.started) return;

  // The first change is the preload, which comes before the start.
  const visible = history.stored.filter(
    ({ row, firstState }) =>
      (fromBeginning || firstState > 1) && (!filtered || FILTER.matches(row)),
  );
  const versions = groupBy(visible, ({ row }) => history.keyOf(row));
  const arrivals = groupBy(log.rows, (row) => history.keyOf(row));
  for (const [key, rows] of arrivals) {
    const stored = versions.get(key) ?? [];
    for (const row of rows) {
      if (!stored.some((each) => textOf(each.row) === textOf(row)))
        verdict.breach(`Never inserted like that, but given to ${who}`, row);
    }
    const inserts = stored.filter(({ isUpdate }) => !isUpdate);
    const repeats = inserts.filter((each) => mayRepeat(log, each));
    if (rows.length > Math.max(inserts.length + repeats.length, 1))
      verdict.breach(`Given twice to ${who}`, rows[0]);
  }

  const owed = visible.filter(
    (each) => !each.isUpdate && each.change.to < log.stoppedAt && !isExempt(history, log, each),
  );
  const isReported = reportsOf(history, log);
  let arrived = 0;
  for (const [key, inserts] of groupBy(owed, ({ row }) => history.keyOf(row))) {
    const count = arrivals.get(key)?.length ?? 0;
    arrived += Math.min(count, inserts.length);
    if (count < inserts.filter((each) => !isReported(each)).length)
      verdict.breach(`Lost without a report by ${who}`, inserts[0]!.row);
  }
  verdict.share(
    hasCursor ? 'inserts that arrived, with a cursor' : 'inserts that arrived, without one',
    arrived,
    owed.length,
  );
}

/** A fill that is under way when the table is recreated may read the new one, after a report. */
function mayRepeat({ planned, gaps }: ReceiverLog, { change }: Stored): boolean {
  return planned.hasCursor && change.generation > 0 && gaps.some(({ willFill }) => !willFill);
}

/** The inserts that the guarantees say a fill may miss. */
function isExempt(history: History, log: ReceiverLog, insert: Stored): boolean {
  if (!log.planned.hasCursor) return false;
  const { firstState, goneState, change } = insert;
  // Only preloaded rows are deleted.
  if (firstState === 1 && goneState < Infinity && history.generationAt(goneState) === 0)
    return true;
  if (!history.plan.version.startsWith('7.1')) return false;
  // Before 7.2, a new table whose ids go on is reported only to `onGap`.
  const wasDropped = change.generation < history.generationAt(history.changes.length);
  if (wasDropped && !log.planned.hasOnGap && history.plan.phases.length === 1) return true;
  // And it passes for the old one if a resend has put a received row in it again.
  return log.rows.some((row) => {
    const generations = history.copiesOf(row).map((copy) => copy.change.generation);
    const [first = 0, last = 0] = [generations[0], generations.at(-1)];
    return first <= change.generation && change.generation < last;
  });
}

/** Tells whether the receiver said that it may have missed an insert. */
function reportsOf(history: History, log: ReceiverLog): (insert: Stored) => boolean {
  // A backfill that is made when the gap is reported must find the row.
  const isInGap = ({ change }: Stored): boolean =>
    log.gaps.some(
      ({ willFill, since, reportedAt }) =>
        !willFill && since.getTime() <= change.to && change.from <= reportedAt,
    );
  if (!log.error) return isInGap;

  if (log.planned.hasCursor) {
    // Resuming from the cursor brings the rest, except for rows that committed out of order.
    const wasOvertaken = ({ row, firstState }: Stored): boolean =>
      history.stored.some((other) => other.firstState <= firstState && other.row.id > row.id);
    // A recreated table's ids say nothing beside the old cursor, so this error names a time instead.
    const droppedSince = Date.parse(
      /since (\S+) \(table-dropped\)/.exec(log.error.message)?.[1] ?? '',
    );
    return (insert) =>
      isInGap(insert) ||
      insert.row.id > (log.cursor ?? 0) ||
      wasOvertaken(insert) ||
      insert.change.to >= droppedSince;
  }
  // An error comes after the rows that came before it.
  const reached = Math.max(0, ...log.rows.map((row) => history.copiesOf(row)[0]?.firstState ?? 0));
  return (insert) => isInGap(insert) || insert.firstState >= reached;
}
