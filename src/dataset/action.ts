import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import { throwIfAborted } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import type { Batches, JobPlanner, Partition, Planner, Run } from './plan.js';
import type { PartitionInfo } from './source.js';

/** It is emptied at the end, because a `WeakRef` keeps its target alive until the event loop turns. */
interface ControllerBox {
  controller: AbortController | undefined;
}

/** How the signals that an action follows reach it. `held` is unset while nobody may come back to it. */
interface AbortTarget {
  readonly weak: WeakRef<ControllerBox>;
  held: ControllerBox | undefined;
}

const abandoned = new FinalizationRegistry<() => void>((stopListening) => stopListening());

/** This stands outside the class, so that the listener's closure cannot hold the action. */
function forwardAbort(signal: AbortSignal, target: AbortTarget): () => void {
  const stopListening = onAbort(signal, () =>
    target.weak.deref()?.controller?.abort(signal.reason),
  );
  abandoned.register(target.weak.deref()!, stopListening, stopListening);
  return () => {
    abandoned.unregister(stopListening);
    stopListening();
  };
}

/** One run of an action. Disposing of it cancels what still runs and frees what was set up. */
export class Action implements Run, AsyncDisposable {
  job: JobPlanner | undefined;
  readonly #controller = new AbortController();
  readonly #box: ControllerBox = { controller: this.#controller };
  readonly #target: AbortTarget = { weak: new WeakRef(this.#box), held: this.#box };
  readonly #cleanUps: (() => unknown)[] = [];

  constructor(signal?: AbortSignal) {
    // Every request in flight listens to it.
    setMaxListeners(0, this.signal);
    this.follow(signal);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  follow(signal: AbortSignal | undefined): void {
    if (!signal) return;
    throwIfAborted(signal);
    this.defer(forwardAbort(signal, this.#target));
  }

  /**
   * Says whether the action waits for its consumer. Meanwhile only the consumer keeps it in memory,
   * so that one that is abandoned becomes garbage, and its temporaries are no longer renewed.
   */
  setSuspended(isSuspended: boolean): void {
    this.#target.held = isSuspended ? undefined : this.#box;
  }

  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  cancel(): void {
    this.#controller.abort();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.cancel();
    this.#box.controller = undefined;
    while (this.#cleanUps.length > 0) await this.#cleanUps.pop()!();
  }
}

/** Yields a partition's non-empty batches until the action is cancelled. */
export async function* batchesOf<T>(
  partition: Partition<T>,
  { signal }: Run,
): AsyncGenerator<readonly T[]> {
  throwIfAborted(signal);
  for await (const batch of partition.read()) {
    throwIfAborted(signal);
    if (batch.length > 0) yield batch;
    throwIfAborted(signal);
  }
}

/** Runs `task` on each partition, a few at a time. The first failure stops the others. */
export async function runPartitions<T, R>(
  planner: Planner<T>,
  action: Run,
  task: (batches: Batches<T>, partition: PartitionInfo) => Promise<R>,
): Promise<R[]> {
  const { partitions, concurrency } = await planner(action);
  const failures: unknown[] = [];
  const results = await pLimit(concurrency).map(partitions, async (partition) => {
    try {
      const { index, label } = partition;
      return await task(batchesOf(partition, action), { index, label });
    } catch (error) {
      failures.push(error);
      action.cancel();
    }
  });
  if (failures.length > 0) throw failures[0];
  return results as R[];
}

/** Yields batches as they arrive. A partition reads on only once its last batch has been taken. */
export async function* interleave<T>(
  planner: Planner<T>,
  signal?: AbortSignal,
): AsyncGenerator<readonly T[], void> {
  await using action = new Action(signal);
  const offers: { batch: readonly T[]; taken: () => void }[] = [];
  let wake = (): void => {};
  let done = false;
  action.signal.addEventListener('abort', () => offers.splice(0).forEach(({ taken }) => taken()));

  const running = runPartitions(planner, action, async (batches) => {
    for await (const batch of batches) {
      throwIfAborted(action.signal);
      await new Promise<void>((taken) => {
        offers.push({ batch, taken });
        wake();
      });
    }
  });
  const settled = Promise.allSettled([running]).then(() => {
    done = true;
    wake();
  });

  try {
    while (!done) {
      const offer = offers.shift();
      if (!offer) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      offer.taken();
      action.setSuspended(true);
      yield offer.batch;
      action.setSuspended(false);
    }
    await running;
  } finally {
    // Reads must have ended before the source is released.
    action.cancel();
    await settled;
  }
}
