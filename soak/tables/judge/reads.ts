import { type SomeColumns, type Table, textOf } from '../model.js';
import type { Judge } from '../step.js';
import { areSame, bySerial, leavesTable, statesOf } from './contents.js';

/** What a read of one state of the table gives, and what it promises if the table changes. */
export interface Selection {
  readonly rows: readonly SomeColumns[];
  /** Whether all rows come from one state. If not, those that every state has must come once. */
  readonly atOneTime: boolean;
  readonly inOrder?: boolean;
  /** Whether the server runs it anew for each page, so that a change may show only at the end. */
  readonly isRerun?: boolean;
}

/** For a read. What it delivers before it fails must be right too. */
export function delivers<Input>(
  select: (table: Table, input: Input) => Selection,
): Judge<Input, void> {
  return (step, report) => {
    leavesTable(step, report);
    const { delivered, failure } = step;
    const selections = statesOf(step).map((table) => select(table, step.input));
    const inStates = selections.map(({ rows }) => bySerial(rows));
    const inRead = bySerial(delivered);
    const copiesOf = (row: SomeColumns): number[] => inStates.map((inState) => inState(row).length);

    const flaws: [string, SomeColumns][] = [];
    for (const row of delivered) {
      const versions = inStates.flatMap((inState) => inState(row)).map(textOf);
      if (!versions.includes(textOf(row))) flaws.push(['Read, but not selected like that', row]);
      else if (inRead(row).length <= Math.max(...copiesOf(row))) continue;
      else if (failure && step.meddled && selections[0]!.isRerun)
        report.excuse('repeated by a query that failed', [row]);
      else flaws.push(['Read twice', row]);
    }
    const missed = selections[0]!.rows.filter(
      (row) => inRead(row).length < Math.min(...copiesOf(row)),
    );
    if (failure) report.excuse('failed read', missed);
    else for (const row of missed) flaws.push(['Missed by a read', row]);
    for (const [what, row] of flaws) report.breach(what, row);
    if (flaws.length > 0 || failure) return;

    if (selections.length > 1 && !selections.every(({ atOneTime }) => atOneTime)) return;
    const equal = selections.filter(({ rows }) => areSame(rows, delivered));
    if (equal.length === 0) report.breach('Read rows that the table never held at one time');
    else if (equal.every(({ rows, inOrder }) => inOrder && textOf(rows) !== textOf(delivered)))
      report.breach('Read out of order');
  };
}
