// The operations that look at one interval at a time.
import { groupsOf, joinWith, type Pair } from '../dataset/by-key.js';
import { Dataset, plannerOf } from '../dataset/dataset.js';
import type { KeyMap } from '../dataset/keys.js';
import { onEmptyStack } from '../dataset/long-chains.js';
import { planNarrow } from '../dataset/plan.js';
import { GPUdbError, show } from '../errors.js';
import type { StreamNode } from './graph.js';

export function transformed<T>(
  parents: readonly StreamNode<unknown>[],
  transform: (...batches: Dataset<never>[]) => Dataset<T> | Promise<Dataset<T>>,
): StreamNode<T> {
  const intervals = [...new Set(parents.map(({ intervalMs }) => intervalMs))];
  if (intervals.length > 1) {
    const message = `Streams can be combined only if their intervals are equal, not ${intervals.join(' and ')} ms. A window can slide the faster one at the slower one's pace.`;
    throw new GPUdbError('INVALID_ARGUMENT', message);
  }
  const step = async (batches: Dataset<never>[]): Promise<Dataset<T>> => {
    const result = await transform(...batches);
    if (result instanceof Dataset) return result;
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `transform must return a Dataset, not ${show(result)}.`,
    );
  };
  return { intervalMs: intervals[0]!, parents, start: () => ({ step }) };
}

/** `other` is read and indexed once, at the first interval. */
export function joinedWithStatic<K, V, W>(
  parent: StreamNode<Pair<K, V>>,
  other: Dataset<Pair<K, W>>,
  unmatched: readonly W[],
): StreamNode<[K, [V, W]]> {
  plannerOf(other);
  return {
    intervalMs: parent.intervalMs,
    parents: [parent],
    start({ signal }) {
      let known: KeyMap<K, W[]> | undefined;
      return {
        async step([batch]) {
          const groups = (known ??= await groupsOf('join', other.batches({ signal })));
          return Dataset.fromPlanner(
            planNarrow(onEmptyStack(batch!.planner), (pairs) =>
              joinWith<K, V, W>(pairs, groups, unmatched),
            ),
          );
        },
      };
    },
  };
}
