import type { ReadLog } from '../drive/reading.js';
import { FILTER, type SoakRow, textOf } from '../rows.js';
import { groupBy, type History, type Stored } from './history.js';
import type { Verdict } from './verdict.js';

/** Holds a read against the states that the table went through while it ran. */
export function judgeRead(history: History, log: ReadLog, verdict: Verdict): void {
  const [first, last] = history.statesBetween(log.start, log.end);
  const matches = (row: SoakRow): boolean => !log.filtered || FILTER.matches(row);
  const wasThere = (each: Stored): boolean => each.firstState <= last && each.goneState > first;
  const rowsAt = (state: number): SoakRow[] =>
    history
      .at(state)
      .map(({ row }) => row)
      .filter(matches);
  verdict.share('reads that came to their end', log.error ? 0 : 1, 1);

  // What a read delivers before it fails must be right too.
  const delivered = groupBy(log.rows, (row) => history.keyOf(row));
  for (const rows of delivered.values()) {
    const versions = history.versionsOf(rows[0]!).filter(wasThere);
    for (const row of rows) {
      if (!matches(row) || !versions.some((each) => textOf(each.row) === textOf(row)))
        verdict.breach('Read, but not in the table like that', row);
    }
    const copies = history.plan.keyed
      ? groupBy(versions, ({ change }) => change.generation).size
      : versions.length;
    if (rows.length > Math.max(copies, 1)) verdict.breach('Read twice', rows[0]);
  }
  if (log.error) return;

  if (history.plan.keyed && !log.snapshot) {
    if (history.generationAt(first) !== history.generationAt(last)) return;
    const atEnd = new Set(rowsAt(last).map((row) => history.keyOf(row)));
    for (const row of rowsAt(first)) {
      const key = history.keyOf(row);
      if (atEnd.has(key) && !delivered.has(key)) verdict.breach('Missed by a read', row);
    }
    return;
  }

  const spell = (rows: readonly SoakRow[]): string => rows.map(textOf).sort().join();
  for (let state = first; state <= last; state++) {
    const rows = rowsAt(state);
    if (rows.length === log.rows.length && spell(rows) === spell(log.rows)) return;
  }
  verdict.breach(`A read gave ${log.rows.length} rows, which the table never held at one time`);
}
