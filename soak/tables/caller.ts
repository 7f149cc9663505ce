import { connect, type Database, type Settings } from 'gpudb-connector';
import type { RigProcess } from '../rig/main.js';
import { TABLE } from '../rows.js';
import type { Choices } from './choices.js';
import { failureOf } from './failure.js';
import { RETYPABLE, type Retypable, type Row, type SomeColumns, type Where } from './model.js';
import { OPERATIONS } from './operations.js';
import { overwrite } from './overwrite.js';
import type { PlannedCall, PlannedChange } from './plan.js';
import type { Context, Step } from './step.js';

/** Makes a round's calls one at a time, on one connection, and records each as a step. */
export class Caller implements AsyncDisposable {
  readonly #rig: RigProcess;
  readonly #settings: Settings;
  readonly #folder: string;
  readonly #db: Database;
  readonly #retyped = new Set<Retypable>();
  #retried = false;

  constructor(rig: RigProcess, settings: Settings, folder: string) {
    this.#rig = rig;
    this.#settings = settings;
    this.#folder = folder;
    this.#db = connect(settings, { onRetry: () => void (this.#retried = true) });
  }

  /** Has another program change the table, while no call is under way. */
  async change({ change }: PlannedChange, choices: Choices): Promise<Step> {
    await this.#rig.call('disturb', choices.disturbance(change));
    return await this.#end({ before: choices.table, input: undefined, delivered: [] }, false);
  }

  async call(planned: PlannedCall, choices: Choices): Promise<Step> {
    const { call, during, midway, losesReply, overwrites } = planned;
    const [rig, db, operation] = [this.#rig, this.#db, OPERATIONS[call]];
    const input = operation.choose(choices);
    const where = (input as { where?: Where } | undefined)?.where ?? {};
    const tested = RETYPABLE.filter((column) => column in where);
    // A call must heed only a change of type that was complete before it began.
    const what = during && during !== 'abort' ? choices.disturbance(during, tested) : undefined;
    const request = choices.random.pick([0, 0, 1, 1, 2, 4]);
    await rig.call('beginStep', {
      losesReply,
      disturbance: what && !midway ? { what, request } : undefined,
    });

    const abort = new AbortController();
    if (during === 'abort' && !midway) setTimeout(() => abort.abort(), choices.random.int(0, 15));
    const delivered: SomeColumns[] = [];
    const context: Context = {
      db,
      table: db.table<Row>(TABLE, { as: 'number' }),
      settings: this.#settings,
      options: { signal: during === 'abort' ? abort.signal : undefined },
      async deliver(rows) {
        for await (const row of rows) {
          if (delivered.push(row) > 1 || !midway) continue;
          if (what) await rig.call('disturb', what);
          else abort.abort();
        }
      },
      rig,
      folder: this.#folder,
    };

    this.#retried = false;
    const given = structuredClone(input);
    const running = operation.run(context, given);
    if (overwrites) overwrite(given);
    const outcome = await running.then(
      (result) => ({ result, failure: undefined }),
      (error: unknown) => ({ result: undefined, failure: failureOf(error) }),
    );
    const step = {
      before: choices.table,
      input,
      ...outcome,
      delivered,
      retried: this.#retried,
      overwritten: overwrites,
      retyped: tested.filter((column) => this.#retyped.has(column)),
    };
    return await this.#end(step, Boolean(outcome.failure ?? operation.disturbsItself));
  }

  async #end(step: Omit<Step, 'struck' | 'after'>, hasFailed: boolean): Promise<Step> {
    const observation = await this.#rig.call('endStep', hasFailed);
    const meddling = observation.meddled?.by;
    if (meddling?.kind === 'retype') this.#retyped.add(meddling.column);
    return { ...step, ...observation };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#db.close();
  }
}
