import type { PartitionInfo, Source } from './source.js';

export type Batches<T> = AsyncIterable<readonly T[]>;

export interface Partition<T> extends PartitionInfo {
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
  /** Makes `signal` fire when the given one does. */
  follow(signal: AbortSignal | undefined): void;
  /** Registers work for the end of the action. */
  defer(cleanUp: () => void | Promise<void>): void;
}

export type Planner<T> = (run: Run) => Promise<Plan<T>>;

export function planSource<T, P>(source: Source<T, P>): Planner<T> {
  return async (run) => {
    run.follow(source.signal);
    const planned = await source.plan(run.signal);
    run.defer(() => source.release?.(planned));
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
export function planNarrow<T, U>(
  parent: Planner<T>,
  transform: (batches: Batches<T>, partition: PartitionInfo) => Batches<U>,
): Planner<U> {
  return async (run) => {
    const plan = await parent(run);
    const partitions = plan.partitions.map((partition) => {
      const info = { index: partition.index, label: partition.label };
      return { ...info, read: () => transform(partition.read(), info) };
    });
    return { ...plan, partitions };
  };
}
