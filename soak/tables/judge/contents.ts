import { groupBy } from '../../oracle/history.js';
import { applied } from '../disturbances.js';
import { type SomeColumns, type Table, textOf } from '../model.js';
import type { Report, Step } from '../step.js';

/** The states that the table went through, apart from what the step's own call did to it. */
export function statesOf({ before, meddled }: Step): Table[] {
  return meddled ? [before, applied(before, meddled.by)] : [before];
}

export function bySerial<T extends SomeColumns>(rows: readonly T[]): (row: SomeColumns) => T[] {
  const groups = groupBy(rows, ({ serial }) => serial);
  return ({ serial }) => groups.get(serial) ?? [];
}

/** Repeats count: two equal rows less one leave one. */
export function without<T>(rows: readonly T[], others: readonly unknown[]): T[] {
  const groups = groupBy(others, textOf);
  return rows.filter((row) => groups.get(textOf(row))?.pop() === undefined);
}

export function areSame(rows: readonly unknown[], others: readonly unknown[]): boolean {
  return rows.length === others.length && without(rows, others).length === 0;
}

/** Reports each way in which the table's true rows differ from the model's. */
export function compareRows(
  model: readonly SomeColumns[],
  stored: readonly SomeColumns[],
  report: Report,
): void {
  const [inModel, inTable] = [bySerial(model), bySerial(stored)];
  for (const row of without(model, stored))
    if (inTable(row).length < inModel(row).length) report.breach('Lost from the table', row);
  for (const row of without(stored, model)) {
    const expected = inModel(row).length;
    if (expected === 0) report.breach('In the table, but not in the model', row);
    else if (inTable(row).length > expected) report.breach('Doubled in the table', row);
    else report.breach('In the table with the wrong values', row);
  }
}

/** For a step whose call, if it has one, is to change nothing. */
export function leavesTable(step: Step, report: Report): void {
  compareRows(statesOf(step).at(-1)!.rows, step.after, report);
}
