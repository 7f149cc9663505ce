import type { WriteLog } from '../drive/writing.js';
import { TIMEOUT_MS } from '../plan.js';
import { isBefore } from '../versions.js';
import type { Excuse } from './excuses.js';
import type { History, Stored } from './history.js';
import type { Verdict } from './verdict.js';

export type Fate = 'acknowledged' | 'rejected' | 'unwritten' | 'uncertain';

/** The write that was given a row, and what it said of it. */
export interface Account {
  readonly log: WriteLog;
  readonly fate: Fate;
}

/** A row in the table was given, and is there once and unchanged. */
export function judgeStored(
  history: History,
  stored: Stored,
  account: Account | undefined,
  verdict: Verdict,
): void {
  const { row } = stored;
  if (!account && stored.firstState > 1) return verdict.breach('Stored, but never given', row);
  const refuseUnless = (excuse: Excuse | undefined, breach: string): void =>
    excuse ? verdict.excuse(excuse, [row]) : verdict.breach(breach, row);

  if (!history.isAsPlanned(row))
    refuseUnless(account && excuseForChange(history, stored, account), 'Stored altered');
  // With a key, a resend may rightly put the row in a new table too.
  const [first] = history
    .copiesOf(row)
    .filter(({ change }) => !history.plan.keyed || change.generation === stored.change.generation);
  if (first !== stored)
    refuseUnless(account && excuseForCopy(history, stored, first!, account.log), 'Stored twice');
}

/** Whether a request that was given up stored the row, after an earlier table had settled its fate. */
export function isLateInNewTable(history: History, { row, change }: Stored): boolean {
  return (
    change.late &&
    history.versionsOf(row).some((each) => each.change.generation < change.generation)
  );
}

/** A server that takes values by position puts them in each other's place after a swap of columns. */
function excuseForChange(
  history: History,
  stored: Stored,
  { log, fate }: Account,
): Excuse | undefined {
  const { row, change } = stored;
  const swapsBy = (time: number): number =>
    history.struck.filter(
      ({ fault, at }) => fault === 'recreated with swapped columns' && at <= time,
    ).length;
  if (!isBefore(history.plan.version, '7.2.3.18') || swapsBy(change.to) === 0) return undefined;
  if (!history.isAsPlanned({ ...row, left: row.right, right: row.left })) return undefined;
  if (fate === 'uncertain') return 'misplaced and uncertain';
  if (isLateInNewTable(history, stored)) return 'misplaced by a late request';
  return history.dropOf(stored, log.end) && swapsBy(log.end) > 1
    ? 'misplaced by an undone change'
    : undefined;
}

function excuseForCopy(
  history: History,
  stored: Stored,
  first: Stored,
  { start, end }: WriteLog,
): Excuse | undefined {
  const { keyed, atLeastOnce, onConflict } = history.plan;
  if (keyed) {
    // Either this copy came late, or it is a resend over an older row that did.
    const hasLateUpsert = history
      .versionsOf(stored.row)
      .filter(({ firstState }) => first.firstState < firstState && firstState <= stored.firstState)
      .some(({ change, isUpdate }) => change.late && isUpdate);
    return onConflict === 'update' && hasLateUpsert ? 'upsert landed late' : undefined;
  }
  const mayHaveLostReply =
    end - start >= TIMEOUT_MS || history.struck.some(({ at }) => start <= at && at <= end);
  return atLeastOnce && mayHaveLostReply ? 'resent with atLeastOnce' : undefined;
}
