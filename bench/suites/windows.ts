import { type Command, node } from '../child.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';

const WINDOWS = 1000;
const EVENTS_PER_INTERVAL = 50_000;

/** A count by key over a sliding window, and its memory beside a run of a tenth the length. */
export const windows: Suite = async (report) => {
  const sliding = (count: number): Command =>
    node('bench/peers/windows.js', [count, EVENTS_PER_INTERVAL].map(String));
  const { short, long } = await race(
    { short: sliding(WINDOWS / 10), long: sliding(WINDOWS) },
    { rounds: 1, warmUps: 0, cold: true, unlike: ['long'] },
  );
  const { connector } = report.addRates('Windowed count', WINDOWS * EVENTS_PER_INTERVAL, {
    connector: long!,
  });
  report.atLeast('Windowed count over 100,000 keys', connector!, 500_000, '/s');
  const megabytes = (long!.peakBytes / 1e6).toFixed(0);
  report.atMost(
    `1,000 windows against 100, memory (${megabytes} MB)`,
    long!.peakBytes / short!.peakBytes,
    1.25,
  );
};
