import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Broker, hex } from '../../scripts/kafka/broker.js';
import { sampleTopics } from '../../scripts/kafka/sample-topics.js';
import { readTopic } from '../../src/kafka/index.js';
import { range } from '../support/fixture.js';
import { segmentName } from '../support/kafka-log.js';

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

/** Two producers whose transactions overlap. Each sends a key of its own and one that recurs. */
function* ledgerMessages(isDone) {
  yield [
    'topic',
    'ledger',
    1,
    'cleanup.policy=compact',
    'message.timestamp.type=LogAppendTime',
    'segment.ms=100',
    'min.cleanable.dirty.ratio=0',
    'delete.retention.ms=0',
  ];
  for (const name of 'pq') yield ['producer', name, `transactional.id=${name}`, 'linger.ms=0'];
  const endOf = (turn) => (turn % 3 === 1 ? 'abort' : 'commit');
  const nameOf = (turn) => 'pq'[turn % 2];
  let turn = 0;
  for (; !isDone(); turn++) {
    const [name, value] = [nameOf(turn), `${nameOf(turn)} ${endOf(turn)} `.padEnd(2000)];
    yield ['begin', name];
    for (const key of [`once ${turn}`, `often ${turn % 5}`])
      yield ['send', name, 'ledger', 0, 1, hex(key), hex(value)];
    yield ['flush', name];
    if (turn > 0) yield [endOf(turn - 1), nameOf(turn - 1)];
  }
  yield [endOf(turn - 1), nameOf(turn - 1)];
  yield ['consume', 'ledger'];
}

function entryOf(line) {
  const [, , offset, , key, value] = line.split('\t');
  const [producer, end] = String(Buffer.from(value, 'hex')).split(' ');
  return { offset: Number(offset), key: String(Buffer.from(key, 'hex')), producer, end };
}

test("under compaction, the rows are a read_committed consumer's", async () => {
  const first = join(broker.logDir, 'ledger-0', segmentName(0));
  const inodeOf = () => statSync(first, { throwIfNoEntry: false })?.ino;
  /** Every round of the cleaner replaces the first segment. */
  async function nextCleaning() {
    const before = await vi.waitUntil(inodeOf, { timeout: 90_000 });
    await vi.waitUntil(() => (inodeOf() ?? before) !== before, { timeout: 60_000 });
  }
  // A read is too quick to meet the cleaner by chance, so it is held up with a segment open.
  let opensToGo = 0;
  const { open } = fs;
  const spy = vi.spyOn(fs, 'open').mockImplementation(async (path, flags) => {
    const file = await open(path, flags);
    if (String(path).endsWith('.log') && --opensToGo === 0) await nextCleaning();
    return file;
  });
  syncBuiltinESMExports();
  let done = false;
  onTestFinished(() => {
    done = true;
    spy.mockRestore();
    syncBuiltinESMExports();
  });

  const sources = [{ logDirs: broker.logDir }, { bootstrapServers: broker.address }];
  const read = async (source) =>
    (await linesOf('ledger', source)).map(entryOf).sort((a, b) => a.offset - b.offset);
  async function readMeanwhile() {
    await nextCleaning();
    const reads = [];
    for (const turn of range(16)) {
      opensToGo = 1 + ((turn >> 1) % 4);
      reads.push(await read(sources[turn % 2]));
    }
    [opensToGo, done] = [0, true];
    return reads;
  }
  const [reads, lines] = await Promise.all([
    readMeanwhile(),
    broker.client(ledgerMessages(() => done)),
  ]);
  const kept = lines.map(entryOf);

  const seen = new Set(kept.map(({ offset }) => offset));
  const removed = reads.flat().filter(({ offset }) => !seen.has(offset));
  expect(removed.length).toBeGreaterThan(0);
  // A key may be missing from the consumer's rows only for a later value of it.
  const lastOf = new Map(kept.map(({ key, offset }) => [key, offset]));
  expect(removed.filter(({ key, offset }) => !(lastOf.get(key) > offset))).toEqual([]);
  for (const rows of reads) {
    expect(rows.filter(({ end }) => end !== 'commit')).toEqual([]);
    // One producer's transaction may have been open while the other went on.
    const reached = new Map(rows.map(({ producer, offset }) => [producer, offset]));
    expect(rows.filter(({ offset }) => seen.has(offset))).toEqual(
      kept.filter(({ producer, offset }) => offset <= reached.get(producer)),
    );
  }
  // The cleaner may still be at work, but it leaves these alone.
  const isLasting = ({ key, offset }) => key.startsWith('once') && offset <= kept.at(-1).offset;
  for (const source of sources)
    expect((await read(source)).filter(isLasting)).toEqual(kept.filter(isLasting));
});
