import { scratchFolder } from '../../examples/harness.js';
import { writeSampleData } from '../../examples/logs/sample-data.js';
import { node, python } from '../child.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';

const LINES = 2_000_000;

/** The study of `./example.sh logs` beside the same steps in PySpark. */
export const logs: Suite = async (report, rounds) => {
  using folder = scratchFolder();
  const { log, dictionary } = writeSampleData(folder.path, LINES);
  const medians = await race(
    {
      connector: node('bench/peers/log-study.js', [log, dictionary]),
      'PySpark local[2]': python('bench/peers/log_study.py', [log, dictionary]),
    },
    { rounds: Math.min(rounds, 3), warmUps: 1 },
  );
  const [ours, theirs] = Object.values(report.addRates('Log study', LINES, medians));
  report.atMost("Log study, against PySpark's time", theirs! / ours!, 0.5);
};
