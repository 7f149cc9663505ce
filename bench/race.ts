import { Child, type Command } from './child.js';
import type { RunResult } from './protocol.js';

export interface RaceOptions {
  /** Timed runs of each contender. */
  readonly rounds: number;
  /** Untimed runs before those. Default: 2. */
  readonly warmUps?: number;
  /** Whether every run gets a new process, which its peak memory needs. */
  readonly cold?: boolean;
  /** Contenders whose work, and so whose checksum, differs from the others'. */
  readonly unlike?: readonly string[];
  /** Reads a counter of the server's. What a run adds to it is that run's `work`. */
  readonly meter?: () => Promise<number>;
}

type MeteredRun = RunResult & { readonly work: number };

export type Medians = Record<string, Omit<MeteredRun, 'checksum'>>;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

/** Runs the contenders in turn, round after round, so that a busy spell hits them all alike. */
export async function race(
  contenders: Record<string, Command>,
  { rounds, cold = false, warmUps = 2, unlike = [], meter = () => Promise.resolve(0) }: RaceOptions,
): Promise<Medians> {
  const names = Object.keys(contenders);
  const runs = new Map(names.map((name) => [name, [] as MeteredRun[]]));
  const children = new Map<string, Child>();
  const stopAll = async (): Promise<void> => {
    for (const child of children.values()) await child[Symbol.asyncDispose]();
    children.clear();
  };

  try {
    for (let round = -warmUps; round < rounds; round++) {
      for (const name of round % 2 === 0 ? names : names.toReversed()) {
        if (!children.has(name)) children.set(name, new Child(contenders[name]!));
        const before = await meter();
        const result = await children.get(name)!.ask<RunResult>();
        if (round >= 0) runs.get(name)!.push({ ...result, work: (await meter()) - before });
        if (cold) await stopAll();
      }
    }
  } finally {
    await stopAll();
  }

  checkAgreement([...runs].filter(([name]) => !unlike.includes(name)));
  const medians = [...runs].map(([name, results]) => {
    const of = (measure: keyof MeteredRun): number => median(results.map((run) => run[measure]));
    return [name, { seconds: of('seconds'), peakBytes: of('peakBytes'), work: of('work') }];
  });
  return Object.fromEntries(medians) as Medians;
}

/** Sums of floats differ in their last digits with the order of the terms. */
function checkAgreement(runs: [string, RunResult[]][]): void {
  const expected = runs[0]?.[1][0]?.checksum ?? 0;
  for (const [name, results] of runs) {
    for (const { checksum } of results) {
      if (Math.abs(checksum - expected) <= Math.abs(expected) * 1e-10) continue;
      throw new Error(`${name} got the checksum ${checksum}, and ${runs[0]![0]} got ${expected}.`);
    }
  }
}
