import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFile } from 'gpudb-connector/files';
import { TABLE } from '../rows.js';
import type { Choices } from './choices.js';
import { failureOf } from './failure.js';
import type { Row, SomeColumns } from './model.js';
import type { Context, Failure } from './step.js';

export interface Load {
  readonly rows: readonly Pick<Row, 'id' | 'serial' | 'place' | 'price'>[];
  /** The table that the load is to make. Without one, it adds to the round's. */
  readonly newTable?: { readonly table: string; readonly primaryKey: string[] };
  /** The first run is aborted once it has loaded this many rows. */
  readonly stopAt: number;
  /** Whether the first run meets the script's faults, which often end it before the abort. */
  readonly startsRough: boolean;
  /** The run, counted from 0, during which the first cluster is down. */
  readonly downIn: number;
  /** Whether the second run leaves out `resume`, which is to be refused where it would double rows. */
  readonly forgetsResume: boolean;
}

export interface LoadRun {
  readonly resume: boolean;
  readonly failure?: Failure;
  readonly notices?: readonly string[];
}

export interface Loaded {
  readonly runs: readonly LoadRun[];
  /** The true rows of the table that the load was to make. */
  readonly inNewTable: readonly SomeColumns[];
}

const MAX_RUNS = 4;

export function chooseLoad(choices: Choices): Load {
  const { random } = choices;
  const rows = choices
    .newRows(random.int(120, 160))
    .map(({ id, serial, place, price }) => ({ id, serial, place, price }));
  const newTable = choices.option(60)
    ? undefined
    : { table: `${TABLE}_${rows[0]!.serial}`, primaryKey: choices.option(50) ? ['id'] : [] };
  const keyed = newTable ? newTable.primaryKey.length > 0 : choices.table.keyed;
  return {
    rows,
    newTable,
    stopAt: random.int(1, 25),
    startsRough: choices.option(70),
    downIn: choices.option(60) ? random.int(1, MAX_RUNS) : 0,
    forgetsResume: !keyed && random.percent(65),
  };
}

/** Whether a load's error says that `resume` can go on from there. */
export function invitesResume({ failure }: LoadRun): boolean {
  return failure !== undefined && /To go on from there|Add --resume/.test(failure.message);
}

/** Interrupts a load, and runs it again for as long as its error says to. */
export async function runLoad({ settings, rig, folder }: Context, load: Load): Promise<Loaded> {
  const { newTable, stopAt, startsRough, downIn, forgetsResume } = structuredClone(load);
  const path = join(folder, `${load.rows[0]!.serial}.csv`);
  const lines = load.rows.map(({ id, serial, place, price }) => [id, serial, place, price].join());
  writeFileSync(path, ['id,serial,place,price', ...lines, ''].join('\n'));

  const runs: LoadRun[] = [];
  do {
    const run = runs.length;
    const resume = run > (forgetsResume ? 1 : 0);
    // A load that cannot count the table's rows only warns of a doubling, so that run meets no faults.
    await rig.call('recover', run === 0 ? startsRough : resume && run < MAX_RUNS - 1);
    if (run === downIn) await rig.call('disturb', { kind: 'first cluster down' });
    const interrupt = new AbortController();
    const loading = loadFile(settings, path, {
      ...newTable,
      resume,
      signal: interrupt.signal,
      onProgress({ stage, rows }) {
        if (run === 0 && stage === 'loading' && rows >= stopAt) interrupt.abort();
      },
    });
    runs.push(
      await loading.then(
        ({ notices }) => ({ resume, notices }),
        (error: unknown) => ({ resume, failure: failureOf(error) }),
      ),
    );
  } while (runs.length < MAX_RUNS && invitesResume(runs.at(-1)!));
  return { runs, inNewTable: newTable ? await rig.call('takeTable', newTable.table) : [] };
}
