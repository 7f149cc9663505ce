// The reader, the writer and the receiver beside their peers.
import { Child, type Command, node } from '../child.js';
import type { Job, ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Rates, Report, Suite } from '../report.js';
import type { TableKind } from '../tables.js';
import { commandOf, JAVA, jobOf, NO_CODEGEN, PYTHON, VENDORS } from './contenders.js';

const ROWS = 1_000_000;
/** About as many values as the other tables have. */
const WIDE_ROWS = 200_000;

const AVSC = 'axios + avsc';
const DEFAULT_TYPES = 'connector, bigint and Date';
const COLUMNS = 'connector, numeric columns';
const BYTES = 'bytes only';

interface Heat {
  readonly title: string;
  readonly task: Job['task'];
  readonly kind?: TableKind;
  readonly peers: string[];
}

async function runHeat(report: Report, rounds: number, heat: Heat): Promise<Rates> {
  const { title, task, kind = 'trips', peers } = heat;
  const rowCount = kind === 'wide' ? WIDE_ROWS : ROWS;
  await using server = new Child(node('bench/server/main.js'));
  const addresses = await server.json<ServerAddresses>();
  const contenders = peers.map((peer) => {
    const job = jobOf(addresses, peer, task, kind, rowCount);
    // Java compresses by default, which only slows it down on loopback.
    return [peer, commandOf(peer === JAVA ? { ...job, compression: 'none' } : job)] as const;
  });
  const medians = await race(Object.fromEntries(contenders), { rounds, unlike: [BYTES, COLUMNS] });
  return report.addRates(title, rowCount, medians);
}

function judgeAgainstJava(report: Report, title: string, rates: Rates): void {
  if (!(JAVA in rates)) return;
  report.atLeast(`${title}, against ${JAVA}`, rates.connector! / rates[JAVA], 1.2);
  report.atLeast(
    `${title} with bigint and Date, against ${JAVA}`,
    rates[DEFAULT_TYPES]! / rates[JAVA],
    1,
  );
}

const VARIANTS = [DEFAULT_TYPES, NO_CODEGEN];
const OTHERS = [...VENDORS, AVSC, 'JSON', BYTES];

export const CLIENT_SUITES: Record<string, Suite> = {
  async read(report, rounds) {
    const peers = ['connector', 'connector, row by row', ...VARIANTS, COLUMNS, ...OTHERS];
    const rates = await runHeat(report, rounds, { title: 'Read', task: 'read', peers });
    judgeAgainstJava(report, 'Read', rates);
    report.atLeast(`Read, against ${AVSC}`, rates.connector! / rates[AVSC]!, 1.6);
    report.atLeast(`Read, against ${PYTHON}`, rates.connector! / rates[PYTHON]!, 3.5);
    report.atLeast('Columnar read, against our row read', rates[COLUMNS]! / rates.connector!, 2.5);
  },

  async write(report, rounds) {
    const sharded = 'connector, 4 workers';
    const peers = ['connector', sharded, ...VARIANTS, COLUMNS, ...OTHERS];
    const rates = await runHeat(report, rounds, { title: 'Write', task: 'write', peers });
    judgeAgainstJava(report, 'Write', rates);
    report.atLeast(`Write, against ${AVSC}`, rates.connector! / rates[AVSC]!, 3);
    report.atLeast(`Write, against ${PYTHON}`, rates.connector! / rates[PYTHON]!, 2.5);
    report.atLeast('Write to 4 workers, against one head', rates[sharded]! / rates.connector!, 0.8);
    report.atLeast(
      'Columnar write, against our row write',
      rates[COLUMNS]! / rates.connector!,
      2.5,
    );
  },

  async receive(report, rounds) {
    const plain = 'zeromq + avsc';
    const peers = ['connector', 'connector, row by row', plain];
    const rates = await runHeat(report, rounds, { title: 'Receive', task: 'receive', peers });
    report.atLeast(`Receive, against ${plain}`, rates.connector! / rates[plain]!, 1.5);
  },

  async shapes(report, rounds) {
    const peers = ['connector', AVSC, PYTHON];
    for (const [kind, label] of [
      ['wide', '50 columns'],
      ['unicode', 'non-ASCII text'],
    ] as const) {
      await runHeat(report, rounds, { title: `Read, ${label}`, task: 'read', kind, peers });
      await runHeat(report, rounds, { title: `Write, ${label}`, task: 'write', kind, peers });
    }
  },

  async copy(report, rounds) {
    await using server = new Child(node('bench/server/main.js'));
    const addresses = await server.json<ServerAddresses>();
    const copyOf = (rowCount: number): Command =>
      commandOf(jobOf(addresses, 'connector', 'copy', 'trips', rowCount));
    const { small, large } = await race(
      { small: copyOf(ROWS), large: copyOf(10 * ROWS) },
      { rounds: Math.min(rounds, 5), warmUps: 1, cold: true, unlike: ['large'] },
    );
    report.addRates('Copy 10 million rows', 10 * ROWS, { connector: large! });
    const against = 'Copy of 10 million rows, against 1 million';
    report.atMost(`${against}: time`, large!.seconds / small!.seconds, 11);
    report.atMost(`${against}: memory`, large!.peakBytes / small!.peakBytes, 1.25);
    report.atMost('Copy of 10 million rows: memory', large!.peakBytes / 1e6, 300, ' MB');
  },

  async local(report, rounds) {
    await using server = new Child(node('bench/server/local.js'));
    const job = jobOf(await server.json(), 'connector', 'store', 'trips', ROWS);
    const medians = await race(
      { connector: commandOf(job) },
      { rounds: Math.min(rounds, 3), warmUps: 0 },
    );
    const rates = report.addRates('Into the local server and back', ROWS, medians);
    report.atLeast('Local server, in and back', rates.connector!, 100_000, ' rows/s');
  },
};
