import { type Command, node } from '../child.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';

/** Enough that the half second in which threads start does not decide the ratio. */
const NUMBERS = 24_000_000;

/** One job on each kind of master, from the call to the last row. */
export const jobs: Suite = async (report, rounds) => {
  const on = (master: string): Command => node('bench/peers/jobs.js', [master, String(NUMBERS)]);
  const medians = await race(
    {
      'threads[1]': on('threads[1]'),
      'threads[2]': on('threads[2]'),
      'no job, in process': on('none'),
      'Spark local[2]': on('local[2]'),
    },
    { rounds: Math.min(rounds, 3), warmUps: 0, cold: true },
  );
  const [one, two] = Object.values(report.addRates('CPU-bound job', NUMBERS, medians));
  const [threads, spark] = [medians['threads[2]']!.seconds, medians['Spark local[2]']!.seconds];
  console.log(
    `  Spark's overhead: ${(spark - threads).toFixed(1)} s on top of the ${threads.toFixed(1)} s of threads[2]`,
  );
  report.atLeast('A job on threads[2], against threads[1]', two! / one!, 1.6);
};
