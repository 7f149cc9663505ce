import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../examples/harness.js';
import { Child, type Command, node } from '../child.js';
import { BATCH_ROWS, pageOffsets, type ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';

const ROWS = 300_000;

function writeCsv(path: string, rowCount: number): string {
  appendFileSync(path, 'id,sold,price,note\n');
  for (const start of pageOffsets(rowCount)) {
    const lines = Array.from({ length: BATCH_ROWS }, (_, offset) => {
      const id = start + offset;
      return `${id},2024-03-${10 + (id % 20)},${(id % 9973) / 100},"order ${id}, by post"\n`;
    });
    appendFileSync(path, lines.join(''));
  }
  return path;
}

/** The memory that `load` needs for a CSV file, and for one ten times as large. */
export const load: Suite = async (report) => {
  using folder = scratchFolder();
  await using server = new Child(node('bench/server/local.js'));
  const { url } = await server.json<ServerAddresses>();
  const loading = (rowCount: number): Command =>
    node('bench/peers/load.js', [writeCsv(join(folder.path, `${rowCount}.csv`), rowCount), url]);
  const { small, large } = await race(
    { small: loading(ROWS), large: loading(10 * ROWS) },
    { rounds: 3, warmUps: 0, cold: true, unlike: ['large'] },
  );
  report.addRates('Load of a CSV file into the local server', 10 * ROWS, { connector: large! });
  const megabytes = (large!.peakBytes / 1e6).toFixed(0);
  report.atMost(
    `Load of 10× the file, memory (${megabytes} MB)`,
    large!.peakBytes / small!.peakBytes,
    1.25,
  );
};
