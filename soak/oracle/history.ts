import type { Plan } from '../plan.js';
import type { Change } from '../rig/witness.js';
import { type SoakRow, textOf } from '../rows.js';
import { isBefore } from '../versions.js';

/** One row's time in the table. State n is the table after n changes. */
export interface Stored {
  readonly row: SoakRow;
  readonly change: Change;
  /** Whether it took the place of a row with its key. */
  readonly isUpdate: boolean;
  readonly firstState: number;
  /** The first state without it. */
  goneState: number;
}

/** A fault that struck, and when. */
export interface Struck {
  readonly fault: string;
  readonly at: number;
}

/** Everything that the table held in a round, and everything that was planned for it. */
export class History {
  readonly plan: Plan;
  readonly changes: readonly Change[];
  readonly struck: readonly Struck[];
  /** In commit order. */
  readonly stored: Stored[] = [];
  readonly #planned = new Map<number, { row: SoakRow; phase: number }>();
  readonly #bySerial: Map<number, Stored[]>;
  readonly #byKey: Map<string, Stored[]>;

  constructor(plan: Plan, changes: readonly Change[], struck: readonly Struck[]) {
    this.plan = plan;
    this.changes = changes;
    this.struck = struck;
    for (const row of plan.preloaded) this.#planned.set(row.serial, { row, phase: 0 });
    for (const [phase, writers] of plan.phases.entries())
      for (const row of writers.flat().flatMap(({ rows }) => rows))
        this.#planned.set(row.serial, { row, phase });

    for (const [index, change] of changes.entries()) {
      const gone = new Set(change.removed.map(textOf));
      for (const each of gone.size > 0 ? this.at(index) : [])
        if (gone.has(textOf(each.row))) each.goneState = index + 1;
      for (const row of change.added) {
        const isUpdate = change.removed.some(({ id }) => id === row.id);
        this.stored.push({ row, change, isUpdate, firstState: index + 1, goneState: Infinity });
      }
    }
    this.#bySerial = groupBy(this.stored, ({ row }) => row.serial);
    this.#byKey = groupBy(this.stored, ({ row }) => this.keyOf(row));
  }

  /** Whether the server is too old to say when a table was created. */
  get hidesDrops(): boolean {
    return isBefore(this.plan.version, '7.2.3');
  }

  /** What the versions of a row share. Without a primary key, a row has only one. */
  keyOf({ id, serial }: SoakRow): string {
    return this.plan.keyed
      ? `id ${id} of phase ${this.#planned.get(serial)?.phase}`
      : `serial ${serial}`;
  }

  isAsPlanned(row: SoakRow): boolean {
    const planned = this.#planned.get(row.serial);
    return planned !== undefined && textOf(planned.row) === textOf(row);
  }

  copiesOf({ serial }: SoakRow): readonly Stored[] {
    return this.#bySerial.get(serial) ?? [];
  }

  versionsOf(row: SoakRow): readonly Stored[] {
    return this.#byKey.get(this.keyOf(row)) ?? [];
  }

  at(state: number): Stored[] {
    return this.stored.filter((each) => each.firstState <= state && state < each.goneState);
  }

  /** The first and the last state in which the table may have been between two times. */
  statesBetween(start: number, end: number): [number, number] {
    return [
      this.changes.filter(({ to }) => to < start).length,
      this.changes.filter(({ from }) => from <= end).length,
    ];
  }

  /** The change that made a table, unless it is the round's first. */
  recreationOf(generation: number): Change | undefined {
    return generation > 0 ? this.changes.find((each) => each.generation === generation) : undefined;
  }

  /** The change that dropped a row's table, if it had begun by a time. */
  dropOf({ change }: Stored, time: number): Change | undefined {
    const drop = this.recreationOf(change.generation + 1);
    return drop && drop.from <= time ? drop : undefined;
  }
}

export function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
