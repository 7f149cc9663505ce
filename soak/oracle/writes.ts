import type { WriteLog } from '../drive/writing.js';
import { isValid } from '../plan.js';
import { plain, type SoakRow, textOf } from '../rows.js';
import type { History, Stored } from './history.js';
import { type Account, type Fate, isLateInNewTable, judgeStored } from './stored.js';
import type { Verdict } from './verdict.js';

/** Holds what the writers said of each row against what the table held. */
export function judgeWrites(history: History, logs: readonly WriteLog[], verdict: Verdict): void {
  const accounts = new Map<number, Account>();
  for (const log of logs) {
    const fates = fatesOf(log, verdict);
    const acknowledged = log.given.filter(({ serial }) => fates.get(serial) === 'acknowledged');
    judgeCounts(log, acknowledged.length, verdict);
    verdict.share('rows given that were acknowledged', acknowledged.length, log.given.length);
    for (const row of log.given) {
      accounts.set(row.serial, { log, fate: fates.get(row.serial)! });
      judgeGiven(history, log, row, fates, verdict);
    }
  }
  for (const stored of history.stored)
    judgeStored(history, stored, accounts.get(stored.row.serial), verdict);
}

function fatesOf({ way, given, rejected, outcome }: WriteLog, verdict: Verdict): Map<number, Fate> {
  const { unwritten, uncertain } =
    outcome instanceof Error ? outcome : { unwritten: [], uncertain: [] };
  const fates = new Map<number, Fate>(given.map(({ serial }) => [serial, 'acknowledged']));
  const texts = new Set(given.map(textOf));
  for (const [fate, rows] of Object.entries({ rejected, unwritten, uncertain })) {
    for (const row of rows) {
      if (fates.get(row.serial) !== 'acknowledged')
        verdict.breach('Listed twice, or never given', row);
      // The other ways list the caller's own objects, which have been spoilt since.
      else if (way.includes('columns') && !texts.has(textOf(plain({ ...row }))))
        verdict.breach('Listed altered', row);
      fates.set(row.serial, fate as Fate);
    }
  }
  return fates;
}

function judgeCounts(
  { outcome, progress, rejected }: WriteLog,
  acknowledged: number,
  verdict: Verdict,
): void {
  const failed = outcome instanceof Error;
  // An error has no count of ignored rows, so only `onProgress` tells of them.
  const counted = failed
    ? outcome.written + (progress?.ignored ?? 0)
    : outcome.inserted + outcome.updated + (outcome.ignored ?? 0);
  if (counted !== acknowledged)
    verdict.breach(`A write counted ${counted} rows, and left ${acknowledged} unlisted`);
  if (!failed && outcome.rejected !== rejected.length)
    verdict.breach(`A write counted ${outcome.rejected} of ${rejected.length} rejected rows`);
}

function judgeGiven(
  history: History,
  log: WriteLog,
  row: SoakRow,
  fates: ReadonlyMap<number, Fate>,
  verdict: Verdict,
): void {
  const { onConflict } = history.plan;
  const copies = history.copiesOf(row);
  const [first, last] = history.statesBetween(log.start, log.end);
  const duringWrite = history
    .versionsOf(row)
    .filter((each) => each.firstState <= last && each.goneState > first);
  const own = duringWrite.find((each) => each.row.serial === row.serial);
  const rivals = duringWrite.filter((each) => each.row.serial !== row.serial);

  switch (fates.get(row.serial)!) {
    case 'uncertain':
      if (copies.length === 0) verdict.excuse('uncertain row', [row]);
      return;
    case 'unwritten':
      if (copies.length > 0) verdict.breach('Listed as unwritten, but stored', row);
      return;
    case 'rejected':
      if (copies.some((copy) => !isLateInNewTable(history, copy)))
        verdict.breach('Rejected, but stored', row);
      else if (isValid(row) && (onConflict !== 'error' || rivals.length === 0))
        verdict.breach('Rejected for no reason', row);
      else if (copies.length > 0) verdict.excuse('rejected row landed in a new table', [row]);
      return;
    case 'acknowledged': {
      const winners = rivals.filter((each) =>
        onConflict === 'update' ? each.row.serial > row.serial : onConflict === 'ignore',
      );
      if (!own && (winners.length === 0 || !isValid(row)))
        return verdict.breach('Acknowledged, but lost', row);
      if (!own) verdict.excuse('another row won its key', [row]);
      if (onConflict === 'update') judgeUpsert(history, row, own ?? winners[0]!, verdict);
      else if (own && overtook(history, log, own, fates))
        verdict.breach('Stored in place of an earlier row with its key', row);
    }
  }
}

/** The last row of a key wins, unless an older request lands late. */
function judgeUpsert(history: History, row: SoakRow, stored: Stored, verdict: Verdict): void {
  const versions = history
    .versionsOf(row)
    .filter(({ change }) => change.generation === stored.change.generation);
  const lastAsNew = versions.findLastIndex((each) => each.row.serial >= row.serial);
  const older = versions.slice(lastAsNew + 1);
  if (older.some(({ change }) => !change.late)) verdict.breach('Overwritten by an older row', row);
  else if (older.length > 0) verdict.excuse('upsert landed late', [row]);
}

/** Otherwise the first row of a key wins, in the first table that has the key. */
function overtook(
  history: History,
  { given }: WriteLog,
  stored: Stored,
  fates: ReadonlyMap<number, Fate>,
): boolean {
  const { row } = stored;
  if (!history.plan.keyed || history.versionsOf(row)[0] !== stored) return false;
  const earlier = given.find((other) => other.id === row.id && isValid(other));
  return (
    earlier !== undefined &&
    earlier.serial !== row.serial &&
    ['acknowledged', 'rejected'].includes(fates.get(earlier.serial)!)
  );
}
