import { runPartitions } from './action.js';
import { BatchMeter } from './batch-meter.js';
import { MemoryGuard } from './memory.js';
import { type Plan, planNarrow, type Planner, planStored, type Run } from './plan.js';
import { runSteps, type Step } from './steps.js';

/** How a dataset comes about: by a planner, or by one step from another dataset. */
export class Lineage<T> {
  readonly #origin: Planner<T> | { parent: Lineage<unknown>; step: Step };
  #cache: { plan?: Promise<Plan<T>> } | undefined;

  constructor(origin: Planner<T> | { parent: Lineage<unknown>; step: Step }) {
    this.#origin = origin;
  }

  get cached(): boolean {
    return this.#cache !== undefined;
  }

  set cached(keep: boolean) {
    this.#cache = keep ? (this.#cache ?? {}) : undefined;
  }

  /** A job keeps no cache, since its next task may run in another process. */
  readonly plan: Planner<T> = (run) =>
    this.#cache && !run.job ? this.#planCached(this.#cache, run) : this.#planAnew(run);

  /** Steps are fused only now, because a dataset in the middle of a chain may be cached at any time. */
  #planAnew(run: Run): Promise<Plan<T>> {
    if (typeof this.#origin === 'function') return this.#origin(run);
    let { parent } = this.#origin;
    const steps = [this.#origin.step];
    while (!parent.cached && typeof parent.#origin !== 'function') {
      steps.push(parent.#origin.step);
      parent = parent.#origin.parent;
    }
    steps.reverse();
    return planNarrow(parent.plan, async function* (batches) {
      const meter = new BatchMeter();
      for await (const batch of batches) yield* runSteps(steps, batch, meter) as Iterable<T[]>;
    })(run);
  }

  /** All partitions are kept or none: a source may split its rows differently the next time. */
  async #planCached(cache: { plan?: Promise<Plan<T>> }, run: Run): Promise<Plan<T>> {
    while (cache.plan) {
      // The action that was filling the cache may have been cancelled. Then it is our turn.
      const plan = await cache.plan.catch(() => undefined);
      if (plan) return plan;
    }
    using memory = new MemoryGuard('cache');
    const filling = runPartitions(
      (own) => this.#planAnew(own),
      run,
      async (batches, { label }) => ({ label, batches: await memory.gather(batches) }),
    );
    return await (cache.plan = filling.then(planStored, (error: unknown) => {
      cache.plan = undefined;
      throw error;
    }));
  }
}
