import type { ReadLog } from '../drive/reading.js';
import { FILTER, type SoakRow, textOf } from '../rows.js';
import { groupBy, type History, type Stored } from './history.js';
import type { Verdict } from './verdict.js';

/** Holds a read against the states that the table went through while it ran. */
export function judgeRead(history: History, log: ReadLog, verdict: Verdict): void {
  verdict.share('reads that came to their end', log.error ? 0 : 1, 1);
  const missing =
    history.plan.keyed && !log.snapshot
      ? judgeByKey(history, log, verdict)
      : judgeByState(history, log, verdict);
  if (log.error) verdict.excuse('failed read', missing);
  else for (const row of missing) verdict.breach('Missed by a read', row);
}

/** Each row comes at most once. Returns those that were there throughout, and did not come. */
function judgeByKey(history: History, log: ReadLog, verdict: Verdict): SoakRow[] {
  const [first, last] = history.statesBetween(log.start, log.end);
  const wasThere = (each: Stored): boolean => each.firstState <= last && each.goneState > first;
  // A row of a new table is another row, even if it has the same key.
  const identityOf = ({ row, change }: Stored): string => `${row.id} in table ${change.generation}`;
  const delivered = new Set<string>();
  for (const row of log.rows) {
    const fitting = history
      .copiesOf(row)
      .filter((each) => wasThere(each) && matches(log, each) && textOf(each.row) === textOf(row))
      .map(identityOf);
    const identity = fitting.find((each) => !delivered.has(each));
    if (identity) delivered.add(identity);
    else refuse(row, fitting.length > 0, verdict);
  }
  const atEnd = new Set(history.at(last).map(identityOf));
  return history
    .at(first)
    .filter((each) => matches(log, each) && atEnd.has(identityOf(each)))
    .filter((each) => !delivered.has(identityOf(each)))
    .map(({ row }) => row);
}

/** The rows are those of one state from before the first of them came. Returns the rest of it. */
function judgeByState(history: History, log: ReadLog, verdict: Verdict): SoakRow[] {
  const [first, last] = history.statesBetween(log.start, log.firstRowAt ?? log.end);
  const differences = Array.from({ length: last - first + 1 }, (_, offset) => {
    const held = history.at(first + offset).filter((each) => matches(log, each));
    const unread = groupBy(held, ({ row }) => textOf(row));
    const extra = log.rows.filter((row) => !unread.get(textOf(row))?.pop());
    return { unread, extra, missing: [...unread.values()].flat().map(({ row }) => row) };
  });
  const { unread, extra, missing } = differences.sort(
    (a, b) => a.extra.length - b.extra.length || a.missing.length - b.missing.length,
  )[0]!;
  for (const row of extra) refuse(row, unread.has(textOf(row)), verdict);
  return missing;
}

function matches({ filtered }: ReadLog, { row }: Stored): boolean {
  return !filtered || FILTER.matches(row);
}

function refuse(row: SoakRow, wasThere: boolean, verdict: Verdict): void {
  verdict.breach(wasThere ? 'Read twice' : 'Read, but not in the table like that', row);
}
