import { Broker, type Command, hex } from '../../scripts/kafka/broker.js';
import { node } from '../child.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';

const MESSAGES = 2_000_000;
const PARTITIONS = 4;

function* filling(): Generator<Command> {
  yield ['topic', 'events', PARTITIONS, `segment.bytes=${2 ** 24}`];
  yield ['producer', 'filler'];
  for (let id = 0; id < MESSAGES; id++) {
    const value = JSON.stringify({
      id,
      page: `/articles/${id % 5000}`,
      agent: 'Mozilla/5.0 (X11; Linux x86_64)',
      ms: id % 977,
    });
    yield [
      'send',
      'filler',
      'events',
      id % PARTITIONS,
      1_700_000_000_000 + id,
      hex(`user${id % 100_000}`),
      hex(value),
    ];
  }
  yield ['flush', 'filler'];
}

/** A topic from its segment files, beside a consumer that gets it from the broker. */
export const kafka: Suite = async (report, rounds) => {
  await using broker = await Broker.start();
  await broker.client(filling());
  const reader = (way: string, place: string): ReturnType<typeof node> =>
    node('bench/peers/kafka.js', [way, place, 'events', String(MESSAGES)]);
  const medians = await race(
    {
      connector: reader('disk', broker.logDir),
      '@platformatic/kafka': reader('consumer', broker.address),
    },
    { rounds: Math.min(rounds, 3), warmUps: 1 },
  );
  const [ours, theirs] = Object.values(report.addRates('Kafka', MESSAGES, medians));
  report.atLeast('Kafka segments, against a Node consumer', ours! / theirs!, 3);
};
