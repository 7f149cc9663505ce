import type { Arrival, ReceiverLog } from '../drive/listener.js';
import { FILTER, textOf } from '../rows.js';
import { mayBeFilled } from './arrivals.js';
import { groupBy, type History, type Stored } from './history.js';
import { Losses } from './losses.js';
import { reportsOf } from './reports.js';
import type { Verdict } from './verdict.js';

/** Every insert between a receiver's start and its stop arrives once, or has an excuse. */
export function judgeReception(
  history: History,
  log: ReceiverLog,
  verdict: Verdict,
  who = log.planned.hasCursor ? 'a receiver with a cursor' : 'a receiver without a cursor',
): void {
  const { hasCursor, filtered, fromBeginning, ending } = log.planned;
  verdict.share('receivers that started', Number(log.started), 1);
  if (!log.started) return;
  if (log.error?.code === 'ABORTED' && ending !== 'abort')
    verdict.breach(`An abort that nobody asked for ended ${who}`);
  const losses = new Losses(history, log);
  for (const { since, reason } of losses.implausible)
    verdict.breach(
      `A gap (${reason}) of ${who} has the implausible date ${new Date(since).toJSON()}`,
    );

  // The first change is the preload, which comes before the start.
  const inserts = history.stored.filter(
    ({ row, firstState, isUpdate }) =>
      !isUpdate && (fromBeginning || firstState > 1) && (!filtered || FILTER.matches(row)),
  );
  const isOwed = ({ change }: Stored): boolean => change.to < log.stoppedAt;
  const insertsByKey = groupBy(inserts, ({ row }) => history.keyOf(row));
  const arrivalsByKey = groupBy(log.arrivals, ({ row }) => history.keyOf(row));
  let arrived = 0;

  for (const key of new Set([...insertsByKey.keys(), ...arrivalsByKey.keys()])) {
    const ofKey = insertsByKey.get(key) ?? [];
    const spare = [...(arrivalsByKey.get(key) ?? [])];
    // Where an arrival fits several inserts, those that have no excuse take it first.
    const mayLack = (each: Stored): number =>
      Number(!isOwed(each) || losses.excuseFor(each) !== undefined);
    if (ofKey.length > 1) ofKey.sort((a, b) => mayLack(a) - mayLack(b));

    const paired = new Map<Stored, Arrival>();
    for (const insert of ofKey) {
      const arrival = spare.find((each) => versionIn(history, log, each, insert));
      if (arrival) {
        spare.splice(spare.indexOf(arrival), 1);
        paired.set(insert, arrival);
        if (isOwed(insert)) arrived++;
        if (versionIn(history, log, arrival, insert) !== insert)
          verdict.excuse('updated before a fill', [arrival.row]);
      } else if (isOwed(insert)) {
        const excuse = losses.excuseFor(insert);
        if (excuse) verdict.excuse(excuse, [insert.row]);
        else verdict.breach(`Lost without a report by ${who}`, insert.row);
      }
    }

    for (const arrival of spare) {
      const fitting = ofKey.filter((each) => versionIn(history, log, arrival, each));
      const repeated = fitting.find((each) =>
        mayRepeat(history, log, each, paired.get(each), arrival),
      );
      if (repeated) {
        // A third copy has no excuse.
        paired.delete(repeated);
        verdict.excuse('repeated from a new table', [arrival.row]);
      } else if (fitting.length > 0) verdict.breach(`Given twice to ${who}`, arrival.row);
      else verdict.breach(`Never inserted like that, but given to ${who}`, arrival.row);
    }
  }
  verdict.share(
    hasCursor ? 'inserts that arrived, with a cursor' : 'inserts that arrived, without one',
    arrived,
    inserts.filter(isOwed).length,
  );
}

/** The version of an inserted row that an arrival holds: the first, or a later one that a fill read. */
function versionIn(
  history: History,
  log: ReceiverLog,
  arrival: Arrival,
  insert: Stored,
): Stored | undefined {
  const isUpdateOfIt = (each: Stored): boolean =>
    each.isUpdate && each.change.generation === insert.change.generation;
  return history
    .versionsOf(insert.row)
    .filter((each) => each === insert || (isUpdateOfIt(each) && mayBeFilled(log, arrival, each)))
    .find(({ row, change }) => change.from <= arrival.at && textOf(row) === textOf(arrival.row));
}

/** A fill that is under way when the table is recreated reads the new one, which is then read again. */
function mayRepeat(
  history: History,
  log: ReceiverLog,
  insert: Stored,
  first: Arrival | undefined,
  second: Arrival,
): boolean {
  const recreation = history.recreationOf(insert.change.generation);
  if (!recreation || !first || !mayBeFilled(log, first, insert)) return false;
  return reportsOf(log).some(({ at }) => recreation.from <= at && at <= second.at);
}
