import { onAbort } from '../util/abort-listeners.js';
import { interleave } from './action.js';
import { shareOf } from './batching.js';
import { gather } from './memory.js';
import { type Batches, type Planner, planStored, type Run, type Shuffle } from './plan.js';

/** In one process nothing has to move: `merge` reads all of each input, and gives one partition. */
export function planShuffle<T>(shuffle: Shuffle<T>): Planner<T> {
  return async (run) => {
    if (run.job) return await run.job.shuffle(shuffle);
    const signal = relayed(run);
    const read = (): Batches<T> =>
      shuffle.merge(...shuffle.inputs.map((input) => interleave(input, signal) as Batches<never>));
    const { partitions = 1 } = shuffle;
    if (partitions === 1) return { partitions: [{ index: 0, label: '', read }], concurrency: 1 };
    const rows = await gather('repartition', read());
    return planStored(
      Array.from({ length: partitions }, (_, part) => ({
        label: '',
        batches: [...shareOf(rows, part, partitions)],
      })),
    );
  };
}

/** Fires just after the run's signal, or else cancelling thousands of shuffles would overflow the stack. */
function relayed(run: Run): AbortSignal {
  if (run.signal.aborted) return run.signal;
  const relay = new AbortController();
  run.defer(onAbort(run.signal, () => queueMicrotask(() => relay.abort(run.signal.reason))));
  return relay.signal;
}
