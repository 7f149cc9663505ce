import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { Broker, hex } from '../../scripts/kafka/broker.js';
import { sampleTopics } from '../../scripts/kafka/sample-topics.js';
import { readTopic } from '../../src/kafka/index.js';
import { range } from '../support/fixture.js';

const TOPICS = ['orders', 'customers', 'odd', 'stamped'];
let broker, consumed;

/** Values of many blocks, nulls, repeated headers and times that go backwards. */
function* oddMessages() {
  yield ['topic', 'odd', 2, 'preallocate=true', 'segment.bytes=1048576'];
  yield ['topic', 'stamped', 1, 'message.timestamp.type=LogAppendTime'];
  for (const codec of ['none', 'gzip', 'snappy', 'lz4', 'zstd']) {
    yield ['producer', codec, `compression.type=${codec}`];
    const large = Buffer.concat([randomBytes(150_000), Buffer.alloc(400_000, 'ab')]);
    for (const [at, value] of [large, '', null, 'é'].entries()) {
      yield [
        'send',
        codec,
        'odd',
        0,
        5000 - at,
        hex(at % 2 ? null : ''),
        hex(value),
        'h',
        '-',
        'h',
        hex('x'),
      ];
      yield ['send', codec, 'stamped', 0, 1, '-', hex(codec)];
    }
    yield ['flush', codec];
  }
  yield ['trim', 'odd', 0, 2];
}

const lineOf = (topic, { partition, offset, timestamp, key, value, headers }) =>
  [
    topic,
    partition,
    offset,
    Number(timestamp),
    hex(key),
    hex(value),
    ...headers.flatMap((header) => [header.key, hex(header.value)]),
  ].join('\t');

async function linesOf(topic, options) {
  return (
    await readTopic({ topic, ...options })
      .map((row) => lineOf(topic, row))
      .collect()
  ).sort();
}

beforeAll(async () => {
  broker = await Broker.start();
  await broker.client([...sampleTopics(), ...oddMessages()]);
  // Until the cleaner has been through every closed segment of the customers.
  const isCompacted = async () =>
    (await readTopic({ logDirs: broker.logDir, topic: 'customers' })
      .count()
      .catch(() => 99)) <= 10;
  await vi.waitUntil(isCompacted, { timeout: 60_000, interval: 500 });
  consumed = await broker.client(TOPICS.map((topic) => ['consume', topic]));
});
afterAll(() => broker?.[Symbol.asyncDispose]());

test.each(TOPICS)("the rows of %s equal a read_committed consumer's", async (topic) => {
  const expected = consumed.filter((line) => line.startsWith(`${topic}\t`)).sort();
  expect(expected.length).toBeGreaterThan(7);
  expect(await linesOf(topic, { logDirs: [broker.logDir] })).toEqual(expected);
  expect(await linesOf(topic, { bootstrapServers: broker.address })).toEqual(expected);
});

test('there is one partition for each segment, and it names its hosts', async () => {
  const labels = await readTopic({
    bootstrapServers: [broker.address],
    topic: 'orders',
    where: { partition: 1 },
  })
    .mapPartitions((_, { label }) => [label])
    .collect();
  const segments = readdirSync(join(broker.logDir, 'orders-1')).filter((name) =>
    name.endsWith('.log'),
  );
  expect(labels).toEqual(
    segments.map((name) =>
      expect.stringMatching(`^orders-1 from offset ${parseInt(name)} to \\d+ on 127.0.0.1$`),
    ),
  );
});

test("the broker's time index leaves no match out", async () => {
  const rows = await readTopic({ logDirs: broker.logDir, topic: 'orders' }).collect();
  for (const hours of range(20)) {
    const min = new Date(Date.UTC(2024, 0, 1, hours * 10));
    const since = readTopic({
      logDirs: broker.logDir,
      topic: 'orders',
      where: { timestamp: { min } },
    });
    expect(await since.collect()).toEqual(rows.filter(({ timestamp }) => timestamp >= min));
  }
});

test('a host that is no in-sync replica, and a missing topic, fail clearly', async () => {
  const bootstrapServers = broker.address;
  await expect(
    readTopic({ bootstrapServers, topic: 'orders', host: 'elsewhere' }).count(),
  ).rejects.toThrow(/orders-0.* on 127.0.0.1: this host, elsewhere, is not an in-sync replica/);
  await expect(readTopic({ bootstrapServers, topic: 'absent' }).count()).rejects.toThrow(
    /about the topic absent: .*topic/i,
  );
});
