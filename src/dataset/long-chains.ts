// A loop can chain thousands of operations. Each would call the one before it, until the stack overflows.
import { GPUdbError, requireInteger } from '../errors.js';
import { type Batches, type Partition, type Planner, planUnion } from './plan.js';

/** An action holds a few objects for each partition. */
const MAX_PARTITIONS = 1_000_000;

export function requirePartitions(count: unknown): number {
  const partitions = requireInteger('partitions', count, 1);
  if (partitions <= MAX_PARTITIONS) return partitions;
  throw new GPUdbError(
    'LIMIT_EXCEEDED',
    `A dataset can be split into at most ${MAX_PARTITIONS} partitions, not ${partitions}.`,
  );
}

/** Whoever awaits this goes on with an empty stack. */
export const UNWOUND = Promise.resolve();

/** Plans, and reads each batch, with an empty stack. */
export function onEmptyStack<T>(planner: Planner<T>): Planner<T> {
  return async (run) => {
    await UNWOUND;
    const plan = await planner(run);
    const partitions = plan.partitions.map((partition) => ({
      ...partition,
      read: () => readOnEmptyStack(partition),
    }));
    return { ...plan, partitions };
  };
}

async function* readOnEmptyStack<T>(partition: Partition<T>): Batches<T> {
  await UNWOUND;
  for await (const batch of partition.read()) {
    yield batch;
    await UNWOUND;
  }
}

/** Plans a union of unions as one, which copies each partition once and not once for each level. */
export function planNestedUnion<Part, T>(
  parts: readonly Part[],
  open: (part: Part) => readonly Part[] | Planner<T>,
): Planner<T> {
  return (run) => {
    const planners: Planner<T>[] = [];
    for (const pending = parts.toReversed(); pending.length > 0;) {
      const inside = open(pending.pop()!);
      if (typeof inside === 'function') requirePartitions(planners.push(inside));
      else pending.push(...inside.toReversed());
    }
    return planUnion(planners)(run);
  };
}
