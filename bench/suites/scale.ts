// Large reads of the local server, which unlike a replay does the work that a request asks for.
import { Child, type Command, node } from '../child.js';
import type { ScaleJob } from '../peers/scale.js';
import type { ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Report, Suite } from '../report.js';
import { store } from '../scattered.js';

const SMALL_ROWS = 300_000;
const LARGE_ROWS = 10 * SMALL_ROWS;
const DELAYED_ROWS = 1_000_000;
const DELAY_MS = 200;
const ROUNDTRIP_ROWS = 10_000_000;

/** `limit` is how many times as much the large table may cost. */
const GROWTHS = [
  { title: 'Read with a key', kind: 'keyed', task: 'rows', limit: 12 },
  { title: 'Read without a key', kind: 'keyless', task: 'rows', limit: 12 },
  { title: 'Columns with a key', kind: 'keyed', task: 'columns', limit: 12 },
  { title: 'Columns without a key', kind: 'keyless', task: 'columns', limit: 12 },
  { title: 'Fill', kind: 'keyed', task: 'fill', limit: 15 },
] as const;

const ONCE = { rounds: 1, warmUps: 0 };

function commandOf(job: ScaleJob): Command {
  return node('bench/peers/scale.js', [JSON.stringify(job)]);
}

async function measureGrowth(report: Report, rounds: number): Promise<void> {
  await using server = new Child(node('bench/server/local.js'));
  const addresses = await server.json<ServerAddresses>();
  for (const kind of ['keyed', 'keyless'] as const)
    for (const rowCount of [SMALL_ROWS, LARGE_ROWS]) await store(addresses.url, { kind, rowCount });

  for (const { title, kind, task, limit } of GROWTHS) {
    const reading = (rowCount: number): Command =>
      commandOf({ ...addresses, kind, task, rowCount });
    const medians = await race(
      { small: reading(SMALL_ROWS), large: reading(LARGE_ROWS) },
      {
        rounds: Math.min(rounds, 5),
        warmUps: 1,
        unlike: ['large'],
        meter: () => server.ask<number>(),
      },
    );
    console.log(`\n${title}`);
    for (const [size, { seconds, work }] of Object.entries(medians))
      console.log(`  ${size}  ${seconds.toFixed(2)} s, ${(work / 1e6).toFixed(1)} M rows examined`);
    const { small, large } = medians;
    report.atMost(`${title}, 10× the rows: time`, large!.seconds / small!.seconds, limit);
    report.atMost(`${title}, 10× the rows: rows examined`, large!.work / small!.work, limit);
  }
}

async function measureThreads(report: Report): Promise<void> {
  await using server = new Child(node('bench/server/local.js'));
  const addresses = await server.json<ServerAddresses>();
  const table = { kind: 'keyed', rowCount: DELAYED_ROWS } as const;
  await store(addresses.url, table);
  await using proxy = new Child(node('bench/server/slow-proxy.js', [addresses.url, `${DELAY_MS}`]));
  const job = { ...addresses, ...table, url: await proxy.line(), task: 'rows' } as const;

  for (const [label, partitions] of [
    ['one partition', 1],
    ['default partitions', undefined],
  ] as const) {
    const reading = (threads: number): Command => commandOf({ ...job, threads, partitions });
    const medians = await race({ '1 thread': reading(1), '8 threads': reading(8) }, ONCE);
    const rates = report.addRates(`Replies ${DELAY_MS} ms late, ${label}`, DELAYED_ROWS, medians);
    report.atLeast(`8 threads against 1, ${label}`, rates['8 threads']! / rates['1 thread']!, 6);
  }
}

/** What ten times the rows cost, and what threads gain where replies are slow. */
export const scale: Suite = async (report, rounds) => {
  await measureGrowth(report, rounds);
  await measureThreads(report);
};

/** Fails unless every row comes back once, with the values that were written. */
export const roundtrip: Suite = async (report) => {
  await using server = new Child(node('bench/server/local.js'));
  const addresses = await server.json<ServerAddresses>();
  const doing = (task: ScaleJob['task']): Command =>
    commandOf({ ...addresses, kind: 'trips', rowCount: ROUNDTRIP_ROWS, task });
  for (const [title, task] of [
    ['Write 10 million scattered rows', 'write'],
    ['Read them, and compare every value', 'compare'],
  ] as const) {
    report.addRates(title, ROUNDTRIP_ROWS, await race({ connector: doing(task) }, ONCE));
  }
};
