import type { Fault } from '../../faults.js';
import { Verdict } from '../../oracle/verdict.js';
import { type SomeColumns, textOf } from '../model.js';
import { OPERATION_NAMES, type OperationName, OPERATIONS } from '../operations.js';
import type { Report, Step } from '../step.js';
import { leavesTable } from './contents.js';
import type { Excuse } from './excuses.js';

export class TableVerdict extends Verdict<SomeColumns, Excuse, string> {
  constructor() {
    super(textOf);
  }
}

const shareOf = (name: OperationName): string => `calls that succeeded: ${name}`;

export const CALL_SHARES = OPERATION_NAMES.map(shareOf);

/** The faults that a breach names, because they are its likeliest causes. */
const TELLING: readonly Fault[] = [
  'column of another type',
  'recreated with a key',
  'recreated without a key',
  'rows that swapped places',
  'lagging standby',
  'cluster down',
];

/** Holds one step against the model. A step without a `name` is another program's change. */
export function judgeStep(
  index: number,
  name: OperationName | undefined,
  step: Step,
  verdict: TableVerdict,
): void {
  const notes = [`step ${index}`, ...circumstancesOf(step)].join(', ');
  const report: Report = {
    breach: (what, row) => verdict.breach(`${name ?? 'No call'} (${notes}): ${what}`, row),
    excuse: (excuse, rows) => verdict.excuse(excuse, rows),
  };
  if (!name) return leavesTable(step, report);
  const operation = OPERATIONS[name];
  operation.expect(step, report);
  const succeeded = !step.failure && (operation.succeeded?.(step.result) ?? true);
  verdict.share(shareOf(name), succeeded ? 1 : 0, 1);
}

function circumstancesOf({ struck, retyped = [], overwritten }: Step): string[] {
  return [
    ...retyped.map((column) => `after ${column} changed type`),
    ...(overwritten ? ['arguments overwritten'] : []),
    ...TELLING.filter((kind) => struck.some(({ fault }) => fault === kind)),
  ];
}
