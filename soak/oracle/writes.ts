import type { WriteLog } from '../drive/writing.js';
import { isValid } from '../plan.js';
import type { SoakRow } from '../rows.js';
import { groupBy, type History, type Stored } from './history.js';
import type { Verdict } from './verdict.js';

type Fate = 'acknowledged' | 'rejected' | 'unwritten' | 'uncertain';

/** Holds what the writers said of each row against what the table held. */
export function judgeWrites(history: History, logs: readonly WriteLog[], verdict: Verdict): void {
  const fates = new Map<number, Fate>();
  for (const log of logs) {
    noteFates(log, fates, verdict);
    const acknowledged = log.given.filter(({ serial }) => fates.get(serial) === 'acknowledged');
    judgeCounts(history, log, acknowledged.length, verdict);
    verdict.share('rows given that were acknowledged', acknowledged.length, log.given.length);
  }

  for (const stored of history.stored) {
    const { row } = stored;
    const fate = fates.get(row.serial);
    if (!fate && row.serial > history.plan.preloaded.length)
      verdict.breach('Stored, but never given', row);
    if (!history.isAsPlanned(row) && fate !== 'uncertain' && !mayBeMisplaced(history, logs, stored))
      verdict.breach('Stored altered', row);
    const byTable = groupBy(history.copiesOf(row), ({ change }) => change.generation);
    const doubled = [...byTable.values()].some((copies) => copies.length > 1);
    if (doubled && !history.plan.keyed && !history.plan.atLeastOnce)
      verdict.breach('Stored twice', row);
  }

  for (const log of logs) {
    for (const row of log.given) {
      const breach = breachOf(history, log, row, fates);
      if (breach) verdict.breach(breach, row);
    }
  }
}

/** The two changes of a table that, as the guarantees say, a writer by position cannot see. */
function mayBeMisplaced(history: History, logs: readonly WriteLog[], stored: Stored): boolean {
  if (history.plan.version === '7.2.3.18') return false;
  const { row, change } = stored;
  if (!history.isAsPlanned({ ...row, left: row.right, right: row.left })) return false;
  if (isLateInNewTable(history, stored)) return true;
  const end = logs.find(({ given }) => given.some(({ serial }) => serial === row.serial))?.end ?? 0;
  return history.changes.some((later) => later.generation > change.generation && later.from <= end);
}

/** Whether a request that was given up stored the row, after an earlier table had settled its fate. */
function isLateInNewTable(history: History, { row, change }: Stored): boolean {
  return (
    change.late &&
    history.versionsOf(row).some((each) => each.change.generation < change.generation)
  );
}

function noteFates(
  { given, rejected, outcome }: WriteLog,
  fates: Map<number, Fate>,
  verdict: Verdict,
): void {
  const { unwritten, uncertain } =
    outcome instanceof Error ? outcome : { unwritten: [], uncertain: [] };
  for (const { serial } of given) fates.set(serial, 'acknowledged');
  for (const [fate, rows] of Object.entries({ rejected, unwritten, uncertain })) {
    for (const row of rows) {
      if (fates.get(row.serial) !== 'acknowledged')
        verdict.breach('Listed twice, or never given', row);
      fates.set(row.serial, fate as Fate);
    }
  }
}

function judgeCounts(
  { plan }: History,
  { outcome, rejected }: WriteLog,
  acknowledged: number,
  verdict: Verdict,
): void {
  const failed = outcome instanceof Error;
  const counted = failed
    ? outcome.written
    : outcome.inserted + outcome.updated + (outcome.ignored ?? 0);
  // An error has no count of ignored rows.
  const mayBeFewer = failed && plan.onConflict === 'ignore';
  if (counted > acknowledged || (counted < acknowledged && !mayBeFewer))
    verdict.breach(`A write counted ${counted} rows, and left ${acknowledged} unlisted`);
  if (!failed && outcome.rejected !== rejected.length)
    verdict.breach(`A write counted ${outcome.rejected} of ${rejected.length} rejected rows`);
}

function breachOf(
  history: History,
  log: WriteLog,
  row: SoakRow,
  fates: ReadonlyMap<number, Fate>,
): string | undefined {
  const wasStored = history.copiesOf(row).length > 0;
  const keyWasTaken = history
    .versionsOf(row)
    .some((other) => other.row.serial !== row.serial && other.change.from <= log.end);
  switch (fates.get(row.serial)!) {
    case 'uncertain':
      return undefined;
    case 'unwritten':
      return wasStored ? 'Listed as unwritten, but stored' : undefined;
    case 'rejected':
      if (history.copiesOf(row).some((copy) => !isLateInNewTable(history, copy)))
        return 'Rejected, but stored';
      return isValid(row) && !keyWasTaken ? 'Rejected for no reason' : undefined;
    case 'acknowledged':
      if (history.plan.onConflict === 'update') return upsertBreachOf(history, log, row);
      if (wasStored) return overtakingBreachOf(history, log, row, fates);
      return history.plan.onConflict === 'ignore' && keyWasTaken && isValid(row)
        ? undefined
        : 'Acknowledged, but lost';
  }
}

/** The last row of a key wins, unless an older request lands late. */
function upsertBreachOf(history: History, log: WriteLog, row: SoakRow): string | undefined {
  const versions = history.versionsOf(row);
  const asNew = versions.findLast(
    (each) => each.row.serial >= row.serial && each.change.from <= log.end,
  );
  if (!asNew) return 'Acknowledged, but lost';
  const last = versions.findLast(
    ({ change }) => change.generation === asNew.change.generation && !change.late,
  );
  return last && last.firstState > asNew.firstState && last.row.serial < row.serial
    ? 'Overwritten by an older row'
    : undefined;
}

/** Otherwise the first row of a key wins, in a write that resolves on one table. */
function overtakingBreachOf(
  history: History,
  log: WriteLog,
  row: SoakRow,
  fates: ReadonlyMap<number, Fate>,
): string | undefined {
  const [first, last] = history.statesBetween(log.start, log.end);
  if (!history.plan.keyed || history.generationAt(first) !== history.generationAt(last))
    return undefined;
  const earlier = log.given.find((other) => other.id === row.id && isValid(other))!;
  const overtook =
    earlier !== row && ['acknowledged', 'rejected'].includes(fates.get(earlier.serial)!);
  return overtook ? 'Stored in place of an earlier row with its key' : undefined;
}
