import { concat } from './batching.js';
import type { PartitionInfo, Source } from './source.js';

export type Batches<T> = AsyncIterable<readonly T[]>;

export interface Partition<T> extends PartitionInfo {
  /** In a job, the shuffled rows that it is made from. */
  readonly origin?: { readonly shuffle: number; readonly bucket: number };
  read(): Batches<T>;
}

/** One action's run over a dataset. */
export interface Plan<T> {
  readonly partitions: readonly Partition<T>[];
  readonly concurrency: number;
}

/** What an action lends to the datasets that it runs. */
export interface Run {
  readonly signal: AbortSignal;
  readonly job?: JobPlanner | undefined;
  cancel(): void;
  /** Makes `signal` fire when the given one does. */
  follow(signal: AbortSignal | undefined): void;
  /** Registers work for the end of the action. */
  defer(cleanUp: () => void | Promise<void>): void;
}

/** Takes over where an action is spread across processes. */
export interface JobPlanner {
  source<P>(source: Source<unknown, P>): Promise<readonly P[]>;
  shuffle<T>(shuffle: Shuffle<T>): Promise<Plan<T>>;
}

export type Planner<T> = (run: Run) => Promise<Plan<T>>;

/** Turns one partition's batches into new ones. */
export type Narrow<T, U> = (batches: Batches<T>, partition: PartitionInfo) => Batches<U>;

/** An operation that needs rows from many partitions in one place. */
export interface Shuffle<T> {
  readonly inputs: readonly Planner<unknown>[];
  /** Rows with equal keys must meet. */
  readonly keyOf: (row: never) => unknown;
  /** How many partitions the result must have. */
  readonly partitions?: number;
  /** Shrinks an input partition before it travels. */
  readonly combine?: (rows: Batches<never>) => Batches<unknown>;
  /** Takes, for each input, the rows that have met. */
  readonly merge: (...inputs: Batches<never>[]) => Batches<T>;
}

/** A source's partitions, which it releases when the action ends. */
export async function planOnce<P>(source: Source<unknown, P>, run: Run): Promise<readonly P[]> {
  const planned = await ((run.job && source.planForJob?.(run.signal)) ?? source.plan(run.signal));
  run.defer(() => source.release?.(planned));
  return planned;
}

export function planSource<T, P>(source: Source<T, P>): Planner<T> {
  return async (run) => {
    run.follow(source.signal);
    const planned = await (run.job?.source(source) ?? planOnce(source, run));
    const partitions = planned.map((partition, index) => ({
      index,
      label: source.describe?.(partition) ?? '',
      async *read() {
        yield* source.read(partition, run.signal);
      },
    }));
    return { partitions, concurrency: source.concurrency ?? 1 };
  };
}

/** The same partitions, each passed through `transform`. */
export function planNarrow<T, U>(parent: Planner<T>, transform: Narrow<T, U>): Planner<U> {
  return async (run) => {
    const plan = await parent(run);
    const partitions = plan.partitions.map((partition) => {
      const info = { index: partition.index, label: partition.label };
      return { ...partition, read: () => transform(partition.read(), info) };
    });
    return { ...plan, partitions };
  };
}

/** The parents' partitions, one after the other. */
export function planUnion<T>(parents: readonly Planner<T>[]): Planner<T> {
  return async (run) => {
    // A union that was built in a loop nests deeply, so each level starts on an empty stack.
    await Promise.resolve();
    const plans: Plan<T>[] = [];
    for (const parent of parents) plans.push(await parent(run));
    return {
      partitions: concat(plans.map((plan) => plan.partitions)).map((partition, index) =>
        partition.index === index ? partition : { ...partition, index },
      ),
      concurrency: plans.reduce((least, plan) => Math.min(least, plan.concurrency), Infinity),
    };
  };
}

/** Partitions that are in memory. */
export function planStored<T>(
  stored: readonly { label: string; batches: readonly (readonly T[])[] }[],
): Plan<T> {
  const partitions = stored.map(({ label, batches }, index) => ({
    index,
    label,
    // eslint-disable-next-line @typescript-eslint/require-await
    async *read() {
      yield* batches;
    },
  }));
  return { partitions, concurrency: 1 };
}
