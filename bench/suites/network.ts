// A server that is far away, and one behind a slow link, with the vendor's clients as they come.
import { Child, type Command, node } from '../child.js';
import type { Job, ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';
import { commandOf, JAVA, jobOf, VENDORS } from './contenders.js';

const DELAY_MS = 200;
const DELAYED_ROWS = 1_000_000;
const LINK_MEGABITS = 100;
const LINK_ROWS = 200_000;

const SNAPPY = 'connector, snappy';
const UNCOMPRESSED = 'connector, no compression';

/** The waits decide these times, so one run is enough. */
const ONCE = { rounds: 1, warmUps: 0 };

function slowProxy({ url }: ServerAddresses, delayMs: number, megabits = Infinity): Child {
  return new Child(node('bench/server/slow-proxy.js', [url, `${delayMs}`, `${megabits}`]));
}

/** The reader against the vendor's SQL iterators, where every reply is late. */
export const latency: Suite = async (report) => {
  await using server = new Child(node('bench/server/main.js'));
  const addresses = await server.json<ServerAddresses>();
  await using proxy = slowProxy(addresses, DELAY_MS);
  const readersAt = (url: string): Record<string, Command> => {
    const reading = (peer: string, task: Job['task']): Command =>
      commandOf(jobOf({ ...addresses, url }, peer, task, 'trips', DELAYED_ROWS));
    const iterators = VENDORS.map((peer) => [peer, reading(peer, 'iterate')] as const);
    return { connector: reading('connector', 'read'), ...Object.fromEntries(iterators) };
  };

  // The server encodes its pages on first use, which must count against nobody.
  await race(readersAt(addresses.url), ONCE);
  const medians = await race(readersAt(await proxy.line()), ONCE);
  const title = `Read at ${DELAY_MS} ms a reply`;
  const rates = report.addRates(title, DELAYED_ROWS, medians);
  for (const vendor of VENDORS)
    report.atLeast(`${title}, against ${vendor}`, rates.connector! / rates[vendor]!, 3);
};

/** The writer with and without snappy, where the link is the limit. */
export const link: Suite = async (report, rounds) => {
  await using server = new Child(node('bench/server/main.js'));
  const addresses = await server.json<ServerAddresses>();
  await using proxy = slowProxy(addresses, 0, LINK_MEGABITS);
  const url = await proxy.line();
  const writing = (peer: string, compression?: Job['compression']): Command =>
    commandOf({ ...jobOf({ ...addresses, url }, peer, 'write', 'trips', LINK_ROWS), compression });

  const writers = {
    connector: writing('connector'),
    [SNAPPY]: writing('connector', 'snappy'),
    [UNCOMPRESSED]: writing('connector', 'none'),
    ...Object.fromEntries(VENDORS.map((peer) => [peer, writing(peer)] as const)),
  };
  const title = `Write at ${LINK_MEGABITS} Mbit/s`;
  const rates = report.addRates(
    title,
    LINK_ROWS,
    await race(writers, { rounds: Math.min(rounds, 3) }),
  );
  report.atLeast(`${title}, snappy against none`, rates[SNAPPY]! / rates[UNCOMPRESSED]!, 1.3);
  if (JAVA in rates)
    report.atLeast(`${title}, snappy against ${JAVA}`, rates[SNAPPY]! / rates[JAVA], 1);
};
