// The commands `load` and `export` against the local server, in a new process for each run.
import { scratchFolder } from '../../examples/harness.js';
import { Child, type Command, node } from '../child.js';
import { type OrderFormat, writeOrders } from '../orders.js';
import type { LoadJob } from '../peers/load.js';
import type { ServerAddresses } from '../protocol.js';
import { race, type RaceOptions } from '../race.js';
import type { Report, Suite } from '../report.js';

const ROWS = 1_000_000;
const SMALL_ROWS = 300_000;
const TITLES: Record<OrderFormat, string> = { csv: 'CSV', json: 'JSON array' };

function commandOf(job: LoadJob): Command {
  return node('bench/peers/load.js', [JSON.stringify(job)]);
}

async function measureSpeed(report: Report, options: RaceOptions): Promise<void> {
  using folder = scratchFolder();
  await using server = new Child(node('bench/server/local.js'));
  const { url } = await server.json<ServerAddresses>();
  const file = writeOrders(folder.path, 'csv', ROWS);
  const doing = (task: LoadJob['task'], table?: string): Command =>
    commandOf({ task, url, file, rowCount: ROWS, table });

  // This fills the table to export, and warms the server up.
  await race({ writer: doing('writer', 'orders') }, { ...options, rounds: 1 });
  const loads = await race(
    { GPUdbWriter: doing('writer'), load: doing('load'), 'DuckDB read_csv': doing('duckdb') },
    options,
  );
  report.addRates('Load of a CSV file', ROWS, loads);
  const ratio = loads.load!.seconds / loads.GPUdbWriter!.seconds;
  report.atMost("Load, against the writer's time", ratio, 2.5);

  const reads = { GPUdbReader: doing('reader', 'orders'), export: doing('export', 'orders') };
  report.addRates('Export to a CSV file', ROWS, await race(reads, options));
}

async function measureGrowth(
  report: Report,
  format: OrderFormat,
  options: RaceOptions,
): Promise<void> {
  using folder = scratchFolder();
  await using server = new Child(node('bench/server/local.js'));
  const { url } = await server.json<ServerAddresses>();
  const loading = (rowCount: number): Command =>
    commandOf({ task: 'load', url, file: writeOrders(folder.path, format, rowCount), rowCount });
  const medians = await race(
    { small: loading(SMALL_ROWS), large: loading(10 * SMALL_ROWS) },
    { ...options, unlike: ['large'] },
  );
  const title = `Load of 10× the ${TITLES[format]}`;
  console.log(`\n${title}`);
  for (const [size, { seconds, peakBytes }] of Object.entries(medians))
    console.log(`  ${size}  ${seconds.toFixed(2)} s, ${(peakBytes / 1e6).toFixed(0)} MB`);
  const { small, large } = medians;
  report.atMost(`${title}: time`, large!.seconds / small!.seconds, 11);
  report.atMost(`${title}: memory`, large!.peakBytes / small!.peakBytes, 1.25);
}

/** `load` beside the writer and DuckDB, `export` beside the reader, and what a larger file costs. */
export const load: Suite = async (report, rounds) => {
  const options = { rounds: Math.min(rounds, 3), warmUps: 0, cold: true };
  await measureSpeed(report, options);
  await measureGrowth(report, 'csv', options);
  await measureGrowth(report, 'json', options);
};
