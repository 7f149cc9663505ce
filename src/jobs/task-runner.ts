import { isDeepStrictEqual } from 'node:util';
import { type Accumulator, madeDuring } from '../dataset/accumulator.js';
import { Action, batchesOf } from '../dataset/action.js';
import { Dataset } from '../dataset/dataset.js';
import type { Batches } from '../dataset/plan.js';
import { GPUdbError, throwIfAborted } from '../errors.js';
import { GPUdbWriter } from '../writer/gpudb-writer.js';
import { readBlocks } from './blocks.js';
import { inBuckets } from './bucketing.js';
import { type LoadedJob, loadJob } from './job-module.js';
import type { Assignment, BlockLabel, Task, TaskReport } from './protocol.js';
import { layoutOf, planStages, type Stage } from './stages.js';

export type Emit = (label: BlockLabel, bytes: Buffer, rows: readonly unknown[]) => unknown;

/** A worker's copy of a job. It runs one task at a time. */
export class TaskRunner {
  readonly #assignment: Assignment;
  readonly #job: LoadedJob;
  readonly #unnamed: readonly Accumulator<unknown>[];

  private constructor(
    assignment: Assignment,
    job: LoadedJob,
    made: readonly Accumulator<unknown>[],
  ) {
    this.#assignment = assignment;
    this.#job = job;
    const named = new Set(job.accumulators.values());
    this.#unnamed = made.filter((accumulator) => !named.has(accumulator));
  }

  static async load(assignment: Assignment): Promise<TaskRunner> {
    return new TaskRunner(
      assignment,
      ...(await madeDuring(() => loadJob(assignment.plan.path, assignment.settings))),
    );
  }

  async run(task: Task, emit: Emit, signal: AbortSignal): Promise<TaskReport> {
    const { accumulators, packer } = this.#job;
    for (const accumulator of [...accumulators.values(), ...this.#unnamed]) accumulator.reset();
    await using action = new Action(signal);
    const { partitions, target, feeds } = await this.#plan(task, action);
    const rows = batchesOf(partitions[task.partition]!, action);

    let written = 0;
    if (!target && this.#assignment.plan.into) written = await this.#write(rows, signal);
    else {
      const combined = feeds?.combine?.(rows as Batches<never>) ?? rows;
      let sequence = 0;
      for await (const [bucket, batch] of inBuckets(
        combined,
        feeds?.keyOf ?? String,
        target?.buckets ?? 1,
      ))
        await emit(
          { bucket, input: target?.input ?? 0, from: task.partition, sequence: sequence++ },
          packer.pack(batch),
          batch,
        );
    }
    // A source may end quietly when it is cancelled, which must not pass for all of its rows.
    throwIfAborted(signal);
    const added = [...accumulators].flatMap(([name, { value, isZero }]) =>
      isZero ? [] : [[name, value]],
    );
    return {
      stage: task.stage,
      partition: task.partition,
      written,
      added: packer.pack(added).toString('base64'),
      addedUnseen: this.#unnamed.some(({ isZero }) => !isZero),
    };
  }

  async #plan({ stage, blocks }: Task, action: Action): Promise<Stage> {
    const { plan } = this.#assignment;
    const stages = await planStages(this.#job.dataset.planner, action, {
      partitionsOf: (_, number) => plan.sources[number] ?? [],
      shuffled: (input) =>
        readBlocks(
          blocks.filter((block) => block.input === input),
          this.#job.packer,
        ),
    });
    if (isDeepStrictEqual(layoutOf(stages), plan.stages)) return stages[stage]!;
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      "A worker built a different dataset from the driver. A job's function may depend on its settings alone.",
    );
  }

  /** An upsert changes nothing when the task runs again. */
  async #write(rows: Batches<unknown>, signal: AbortSignal): Promise<number> {
    const { plan, settings } = this.#assignment;
    const { table, isKeyed } = plan.into!;
    const writer = new GPUdbWriter<object>(settings, {
      table,
      signal,
      ...(isKeyed ? { onConflict: 'update' } : { atLeastOnce: true }),
    });
    const { inserted, updated } = await writer.write(
      Dataset.fromSource({ plan: () => [0], read: () => rows as Batches<object> }),
    );
    return inserted + updated;
  }
}
