import { type Table, textOf } from '../model.js';
import type { Judge, Report } from '../step.js';
import { leavesTable, statesOf } from './contents.js';

/** For a call that changes nothing, and whose result comes from one state of the table. */
export function answers<Input, Result>(
  answerOf: (table: Table, input: Input) => NoInfer<Result>,
): Judge<Input, Result> {
  return (step, report) => {
    leavesTable(step, report);
    if (step.failure) return;
    requireOneOf(
      statesOf(step).map((table) => answerOf(table, step.input)),
      step.result,
      report,
    );
  };
}

/** For a call that answers a list item by item, each from any state of the table. */
export function answersEach<Item, Result>(
  answerOf: (table: Table, item: Item) => NoInfer<Result>,
): Judge<Item[], Result[]> {
  return (step, report) => {
    leavesTable(step, report);
    const [{ input, result }, states] = [step, statesOf(step)];
    if (!result) return;
    if (result.length !== input.length)
      return report.breach(`Gave ${result.length} answers for ${input.length} items`);
    for (const [at, item] of input.entries())
      requireOneOf(
        states.map((table) => answerOf(table, item)),
        result[at],
        report,
      );
  };
}

function requireOneOf(expected: readonly unknown[], result: unknown, report: Report): void {
  const texts = new Set(expected.map(textOf));
  if (!texts.has(textOf(result)))
    report.breach(`Answered ${textOf(result)}, where the model has ${[...texts].join(' or ')}`);
}
