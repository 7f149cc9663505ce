// Cuts a dataset into stages at its shuffles. The driver and every worker do so alike.
import type { Action } from '../dataset/action.js';
import type { Batches, JobPlanner, Partition, Plan, Planner, Shuffle } from '../dataset/plan.js';
import type { Source } from '../dataset/source.js';
import type { Span, StageLayout } from './protocol.js';

/** A shuffle's blocks number its inputs' partitions times its own, and small ones are slow. */
const MAX_BUCKETS = 200;

export interface Stage extends StageLayout {
  readonly partitions: readonly Partition<unknown>[];
  readonly feeds: Shuffle<unknown> | undefined;
}

/** Where the partitions and the shuffled rows come from in this process. */
export interface Supply {
  /** Called once for each source, with its number. */
  partitionsOf(
    source: Source<unknown>,
    number: number,
  ): Promise<readonly unknown[]> | readonly unknown[];
  /** The running task's rows from one input of its shuffle. */
  shuffled(input: number): Batches<unknown>;
}

export async function planStages(
  planner: Planner<unknown>,
  action: Action,
  supply: Supply,
): Promise<Stage[]> {
  const stages: Stage[] = [];
  const sources = new Map<unknown, readonly unknown[]>();
  const shuffles = new Map<Shuffle<unknown>, Plan<unknown>>();
  const addStage = (
    { partitions }: Plan<unknown>,
    target: Stage['target'],
    feeds?: Shuffle<unknown>,
  ): void => void stages.push({ partitions, spans: spansOf(partitions), target, feeds });

  async function planShuffle(shuffle: Shuffle<unknown>): Promise<Plan<unknown>> {
    const inputs: Plan<unknown>[] = [];
    for (const input of shuffle.inputs) inputs.push(await input(action));
    const widest = Math.max(1, ...inputs.map(({ partitions }) => partitions.length));
    const [number, buckets] = [shuffles.size, shuffle.partitions ?? Math.min(widest, MAX_BUCKETS)];
    inputs.forEach((plan, input) => addStage(plan, { shuffle: number, input, buckets }, shuffle));
    const read = (): Batches<unknown> =>
      shuffle.merge(...inputs.map((_, input) => supply.shuffled(input) as Batches<never>));
    const partitions = Array.from({ length: buckets }, (_, index) => ({
      index,
      label: '',
      read,
      origin: { shuffle: number, bucket: index },
    }));
    return { partitions, concurrency: 1 };
  }

  // What a dataset uses twice is planned, and shuffled, once.
  action.job = {
    async source(source) {
      if (!sources.has(source))
        sources.set(source, await supply.partitionsOf(source, sources.size));
      return sources.get(source) as never;
    },
    async shuffle(shuffle) {
      if (!shuffles.has(shuffle)) shuffles.set(shuffle, await planShuffle(shuffle));
      return shuffles.get(shuffle) as never;
    },
  } satisfies JobPlanner;
  addStage(await planner(action), null);
  return stages;
}

function spansOf(partitions: readonly Partition<unknown>[]): Span[] {
  const spans: { shuffle: number | null; first: number; count: number }[] = [];
  partitions.forEach(({ origin }, first) => {
    const shuffle = origin?.shuffle ?? null;
    if (spans.at(-1)?.shuffle === shuffle && origin?.bucket !== 0) spans.at(-1)!.count++;
    else spans.push({ shuffle, first, count: 1 });
  });
  return spans;
}

export function partitionCount({ spans }: StageLayout): number {
  return spans.reduce((sum, { count }) => sum + count, 0);
}

export function layoutOf(stages: readonly Stage[]): StageLayout[] {
  return stages.map(({ spans, target }) => ({ spans, target }));
}
