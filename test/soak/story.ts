// Made-up rounds for the judge. A change at time t takes from t to t + 1.
import { GPUdbError } from '../../src/index.js';
import type { Arrival, ReceiverLog } from '../../soak/drive/listener.js';
import { History, type Struck } from '../../soak/oracle/history.js';
import { Verdict } from '../../soak/oracle/verdict.js';
import { type Plan, type PlannedReceiver, planOf } from '../../soak/plan.js';
import type { Change } from '../../soak/rig/witness.js';
import { rowOf, type SoakRow, textOf } from '../../soak/rows.js';

const BASE_PLAN = planOf(1, '7.2.3.18');
const STARTED_AT = 50;

/** Rows 1 and 2 are preloaded. */
export const row = (serial: number, id = serial): SoakRow => rowOf(id, serial);
export const altered = (serial: number): SoakRow => ({ ...row(serial), amount: -1 });

export class Story {
  readonly #plan: Partial<Plan>;
  readonly #changes: Change[] = [];
  readonly #struck: Struck[] = [];
  #held: SoakRow[] = [];
  #generation = 0;

  constructor(plan: Partial<Plan> = {}) {
    this.#plan = plan;
    this.insert(0, [row(1), row(2)]);
  }

  insert(at: number, added: SoakRow[], { late = false } = {}): this {
    const isReplaced = ({ id }: SoakRow): boolean =>
      this.#plan.onConflict === 'update' && added.some((each) => each.id === id);
    return this.#change(at, added, this.#held.filter(isReplaced), late);
  }

  delete(at: number, serial: number): this {
    const removed = this.#held.filter((each) => each.serial === serial);
    return this.#change(at, [], removed);
  }

  recreate(at: number, fault = 'recreated table'): this {
    this.#generation++;
    return this.strike(at, fault).#change(at, [], this.#held);
  }

  strike(at: number, fault: string): this {
    this.#struck.push({ at, fault });
    return this;
  }

  /** The kinds of breach that `judge` finds, and the serials that each excuse covered. */
  judged(
    judge: (history: History, verdict: Verdict) => void,
    planned = this.#changes.flatMap(({ added }) => added),
  ): { breaches: string[]; excused: Record<string, number[]> } {
    const plan: Plan = {
      ...BASE_PLAN,
      version: '7.2.3.18',
      keyed: true,
      onConflict: 'error',
      atLeastOnce: false,
      preloaded: [row(1), row(2)],
      phases: [[[{ way: 'array', rows: planned, abortAfterMs: undefined }]]],
      ...this.#plan,
    };
    const verdict = new Verdict(textOf);
    judge(new History(plan, this.#changes, this.#struck), verdict);
    const excused = Object.entries(verdict.excused).map(
      ([name, rows]) => [name, rows.map(({ serial }) => serial)] as const,
    );
    return {
      breaches: verdict.findings([]).breaches.map((line) => line.replace(/: \d+ rows.*/, '')),
      excused: Object.fromEntries(excused),
    };
  }

  #change(from: number, added: SoakRow[], removed: SoakRow[], late = false): this {
    this.#held = [...this.#held.filter((each) => !removed.includes(each)), ...added];
    this.#changes.push({ from, to: from + 1, generation: this.#generation, late, added, removed });
    return this;
  }
}

/** Rows that arrive from the monitor. */
export const live = (rows: SoakRow[], at = 900): Arrival[] =>
  rows.map((each) => ({ row: each, at, readAt: 0 }));

/** Rows that arrive just after a read of the table. */
export const filled = (rows: SoakRow[], at = 900): Arrival[] =>
  rows.map((each) => ({ row: each, at, readAt: at }));

export function gap(
  reason: ReceiverLog['gaps'][number]['reason'],
  since: number,
  reportedAt: number,
  willFill = false,
): ReceiverLog['gaps'][number] {
  return { reason, since: new Date(since), reportedAt, willFill };
}

export function failure(code: GPUdbError['code'], message = ''): Partial<ReceiverLog> {
  return { error: new GPUdbError(code, message), failedAt: 1000 };
}

export function receiverLog(
  planned: Partial<PlannedReceiver>,
  log: Partial<ReceiverLog>,
): ReceiverLog {
  return {
    planned: {
      hasCursor: false,
      hasOnGap: true,
      filtered: false,
      fromBeginning: false,
      way: 'batches',
      maxBufferBytes: undefined,
      ending: log.error?.code === 'ABORTED' ? 'abort' : 'catch up',
      ...planned,
    },
    arrivals: [],
    gaps: [],
    warnings: [],
    wasRestarted: false,
    startedAt: STARTED_AT,
    started: true,
    stoppedAt: 1000,
    failedAt: Infinity,
    ...log,
  };
}
