import { applied } from '../disturbances.js';
import type { Effect, Table } from '../model.js';
import type { Judge } from '../step.js';
import { areSame, compareRows, statesOf, without } from './contents.js';

/**
 * For a call that changes the table all at once, and resolves to the number of rows that it reached.
 * Another program's change may have come before it or after it.
 */
export function changes<Input>(
  effectOf: (table: Table, input: Input) => Effect,
): Judge<Input, number> {
  return (step, report) => {
    const { before, input, meddled, result, failure, after } = step;
    const untouched = statesOf(step).at(-1)!;
    const early = effectOf(before, input);
    const effects = [
      effectOf(untouched, input),
      { ...applied({ ...before, rows: early.rows }, meddled?.by), count: early.count },
    ];
    const fitting = effects.filter(({ rows }) => areSame(rows, after));

    if (!failure) {
      const counts = (fitting.length > 0 ? fitting : effects).map(({ count }) => count);
      if (!counts.includes(result!))
        report.breach(`Reached ${result} rows, where the model has ${counts[0]}`);
      if (fitting.length === 0) compareRows(effects[0]!.rows, after, report);
    } else if (fitting.length === 0 || areSame(untouched.rows, after)) {
      compareRows(untouched.rows, after, report);
    } else if (failure.mayHaveRun) {
      const [gone, added] = [without(untouched.rows, after), without(after, untouched.rows)];
      report.excuse('change that may have run', gone.length > 0 ? gone : added);
    } else {
      report.breach(`Changed the table, but failed with ${failure.code} and without mayHaveRun`);
    }
  };
}
