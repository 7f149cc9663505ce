import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Fault } from '../faults.js';
import type { Findings } from '../oracle/verdict.js';
import { Random } from '../random.js';
import type { RigProcess } from '../rig/main.js';
import { Caller } from './caller.js';
import { Choices } from './choices.js';
import { applied } from './disturbances.js';
import { judgeStep, TableVerdict } from './judge/steps.js';
import { lacksArrays, type Table, TYPES } from './model.js';
import { OPERATIONS } from './operations.js';
import { type Move, type TablePlan, tablePlanOf } from './plan.js';
import type { Step } from './step.js';

/** With fewer, a read has too few pages, and with more, a round costs more and shows no more. */
const ROWS = { min: 40, max: 200 };

type Played = { readonly move: Move } & Step;

/** Runs one seed's calls through their faults, and judges them. A breach leaves a trace in `folder`. */
export async function runTableRound(
  rig: RigProcess,
  seed: number,
  version: string,
  folder: string,
): Promise<Findings> {
  const plan = tablePlanOf(seed, version);
  const steps = await play(rig, plan);
  await rig.call('closeTables');

  const verdict = new TableVerdict();
  const faults: Fault[] = [];
  for (const [index, step] of steps.entries()) {
    judgeStep(index, 'call' in step.move ? step.move.call : undefined, step, verdict);
    faults.push(...step.struck.map(({ fault }) => fault));
    if (step.failure?.code === 'ABORTED') faults.push('abort');
  }
  const findings = verdict.findings(faults);
  if (findings.breaches.length > 0) {
    const trace = { findings, excused: verdict.excused, plan, steps };
    writeFileSync(`${folder}/${seed}.json`, JSON.stringify(trace));
  }
  return findings;
}

async function play(rig: RigProcess, plan: TablePlan): Promise<Played[]> {
  const settings = { ...plan.settings, ...(await rig.call('openTables', plan.seed, plan.version)) };
  using scratch = ownTemporaryFolder();
  await using caller = new Caller(rig, settings, scratch.path);
  const types = { price: TYPES.price[0], cost: TYPES.cost[0], place: TYPES.place[0] };
  let table: Table = { keyed: false, types, rows: [], lacksArrays: lacksArrays(plan.version) };
  let serial = 0;
  const steps: Played[] = [];

  const make = async (move: Move, random: Random): Promise<void> => {
    const choices = new Choices(random, table, move, () => ++serial);
    const step = await ('call' in move ? caller.call(move, choices) : caller.change(move, choices));
    steps.push({ move, ...step });
    // The judge holds these rows against the model. Going on from them keeps a breach to its step.
    table = {
      ...applied(table, step.meddled?.by),
      rows: step.after.toSorted((a, b) => a.serial - b.serial),
    };
  };
  for (const [index, move] of plan.moves.entries()) {
    const random = new Random(plan.seed, 'move', index);
    if ('call' in move && OPERATIONS[move.call].needsKey && !table.keyed)
      await make({ change: 'recreate', keyed: true }, random);
    if (table.rows.length < ROWS.min || table.rows.length > ROWS.max)
      await make({ change: 'recreate', keyed: table.keyed }, random);
    await make(move, random);
  }
  return steps;
}

/** Stands in for the system's, in which a load that never finishes would leave its record. */
function ownTemporaryFolder(): Disposable & { path: string } {
  const usual = tmpdir();
  const path = (process.env.TMPDIR = mkdtempSync(join(usual, 'gpudb-soak-')));
  return {
    path,
    [Symbol.dispose](): void {
      process.env.TMPDIR = usual;
      rmSync(path, { recursive: true });
    },
  };
}
