import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import snappy from 'snappyjs';
import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../examples/random.js';
import { GPUdbError } from '../../src/index.js';
import { readTopic } from '../../src/kafka/index.js';
import { failureOf, range } from '../support/fixture.js';
import {
  batch,
  entriesOf,
  gzipped,
  logDirOf,
  SAMPLE_LOGS,
  seal,
  segmentName,
  topicOf,
} from '../support/kafka-log.js';
import { sharedFile } from '../support/shared-data.js';

const valuesOf = (options) =>
  readTopic(options)
    .map(({ value }) => String(value))
    .collect();
const sampleSegments = (folder) =>
  readdirSync(join(SAMPLE_LOGS, folder)).map((name) =>
    readFileSync(join(SAMPLE_LOGS, folder, name)),
  );

describe('files that others wrote', () => {
  test.for(['none', 'gzip', 'snappy'])('format 0, %s', async (codec, context) => {
    const logDirs = sharedFile(context, 'kafka/kafkalite');
    const rows = await readTopic({ logDirs, topic: `hamlet-${codec}` }).collect();
    const lines = rows.map(({ offset, value }) => `${offset}: ${JSON.stringify(String(value))}\n`);
    expect(lines.join('')).toBe(readFileSync(join(logDirs, 'expected/hamlet.txt'), 'utf8'));
    expect(rows[0]).toMatchObject({ partition: 0, timestamp: null, key: null, headers: [] });
  });

  const KEYS = {
    a: 'alpha',
    b: 'beta',
    c: 'gamma',
    d: 'delta',
    e: 'epsilon',
    f: 'zeta',
    g: 'eta',
    h: 'theta',
  };
  test.for([
    ['v1-gzip', 'abcd'],
    ['v2-gzip', 'abcd'],
    ['mixed-v1-v2', 'ababcdcdefefghghghgh'],
  ])('%s', async ([name, letters], context) => {
    const bytes = readFileSync(sharedFile(context, `kafka/kafka-go/${name}.batches`));
    const rows = await readTopic(topicOf({ 0: bytes })).collect();
    expect(
      rows.map(({ offset, key, value, timestamp }) => [
        offset,
        String(key),
        JSON.parse(value),
        timestamp.getUTCFullYear(),
      ]),
    ).toEqual(
      [...letters].map((letter, at) => [
        BigInt(at),
        KEYS[letter],
        { count: 0, filler: letter.repeat(10) },
        2021,
      ]),
    );
  });

  test('a broker with every codec, and committed, aborted and open transactions', async () => {
    const orders = (await valuesOf({ logDirs: SAMPLE_LOGS, topic: 'orders' })).map((text) =>
      JSON.parse(text),
    );
    expect(orders.map(({ id }) => id).sort((a, b) => a - b)).toEqual(range(200));
    expect(orders.filter(({ item }) => item === 'void')).toEqual([]);
  });

  test('a compacted log with a tombstone', async () => {
    const rows = await readTopic({ logDirs: SAMPLE_LOGS, topic: 'customers' }).collect();
    expect(rows.map(({ offset }) => Number(offset))).toEqual([1, 3, 5, 7, 9, 11, 13, 15, 16]);
    expect(rows.at(-1)).toMatchObject({ key: Buffer.from('7'), value: null });
  });
});

test('a batch may be empty, bare snappy, or larger than a read', async () => {
  const large = 'x'.repeat(3_000_000);
  const batches = [
    batch(0, []),
    batch(1, ['a'], { attributes: 2, pack: snappy.compress }),
    batch(2, [large]),
    batch(3, ['b']),
  ];
  expect(await valuesOf(topicOf({ 0: batches }))).toEqual(['a', large, 'b']);
});

describe('the end of a segment', () => {
  const [first, last] = [batch(0, ['a']), batch(1, ['bbbb', 'cccc'])];

  test('may be cut anywhere if it is active, preallocated or not', async () => {
    for (const cut of range(last.length - 1)) {
      for (const zeros of [0, 200])
        expect(
          await valuesOf(topicOf({ 0: [first, last.subarray(0, cut), Buffer.alloc(zeros)] })),
        ).toEqual(['a']);
    }
  });

  const longer = (entry) => Buffer.from(entry).fill(1, 10, 11);
  test.each([
    ['a cut in a closed segment', { 0: [first, last.subarray(0, 70)], 5: [] }, /past the end/],
    [
      'a changed byte in the last batch',
      { 0: [first, Buffer.from(last).fill(1, 70, 71)] },
      /checksum/,
    ],
    ['a wrong length of the last batch', { 0: [first, longer(last)] }, /past the end/],
    ['a wrong length before it', { 0: [first, longer(last), batch(3, ['d'])] }, /past the end/],
    ['a hole of zeros', { 0: [first, Buffer.alloc(100), last] }, /shorter than its header/],
    ['a repeated offset', { 0: [first, first] }, /offset, 0, is out of order/],
  ])('does not excuse %s', async (_name, segments, problem) => {
    const { code, message } = await failureOf(valuesOf(topicOf(segments)));
    expect(message).toContain(`${segmentName(0)}, the batch at byte ${first.length}:`);
    expect(message).toMatch(problem);
    expect(code).toBe('INVALID_FILE');
  });
});

test('no codec unpacks more than the limit', async () => {
  const packed = entriesOf(Buffer.concat(sampleSegments('orders-0'))).filter(
    (entry) => entry[22] > 0 && entry[22] < 5,
  );
  expect(packed.map((entry) => entry[22])).toEqual([1, 2, 3, 4]);
  for (const entry of packed)
    await expect(
      valuesOf({ ...topicOf({ 0: entry }), maxBatchBytes: entry.length }),
    ).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(valuesOf(topicOf({ 0: batch(0, ['x'.repeat(2 ** 26)], gzipped) }))).rejects.toThrow(
    /maxBatchBytes, 67108864/,
  );
});

test("seeded damage gives only the package's own errors", async (context) => {
  const legacy = ['v1-gzip', 'mixed-v1-v2'].map((name) =>
    readFileSync(sharedFile(context, `kafka/kafka-go/${name}.batches`)),
  );
  const entries = entriesOf(Buffer.concat([...sampleSegments('orders-0'), ...legacy]));
  const random = new Random(5);
  const options = topicOf({ 0: [] });
  const outcomes = { read: 0, INVALID_FILE: 0, LIMIT_EXCEEDED: 0 };
  for (let run = 0; run < 2000; run++) {
    let entry = Buffer.from(entries[random.below(entries.length)]);
    if (random.below(8) === 0) entry = entry.subarray(0, 21 + random.below(entry.length));
    for (let left = 1 + random.below(3); left > 0; left--)
      entry[random.below(entry.length)] = [0, 127, 255, random.below(256)][random.below(4)];
    // Mostly with a checksum to match, or the damage would never reach the decoders.
    writeFileSync(join(options.logDirs[0], 't-0', segmentName(0)), run % 5 ? seal(entry) : entry);
    const error = await readTopic(options)
      .count()
      .then(
        () => undefined,
        (thrown) => thrown,
      );
    if (error) expect(error).toBeInstanceOf(GPUdbError);
    outcomes[error?.code ?? 'read']++;
  }
  expect(Object.keys(outcomes)).toHaveLength(3);
  expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(0);
});

describe('a log directory', () => {
  const log = (folder, base = 0) => `${folder}/${segmentName(base)}`;
  const some = batch(0, ['a', 'b']);

  test("is read without other topics, the broker's leftovers and deleted records", async () => {
    const others = [
      log('t-0-0'),
      log('t-1.ab12-delete'),
      `${log('t-0', 7)}.deleted`,
      `${log('t-0')}.swap`,
    ];
    const options = topicOf(
      { 0: some },
      {
        ...Object.fromEntries(others.map((path) => [path, some])),
        'log-start-offset-checkpoint': '0\n1\nt 0 1\n',
      },
    );
    expect(await valuesOf(options)).toEqual(['b']);
  });

  test('must not double rows, or lack them unnoticed', async () => {
    const [one, two] = [logDirOf({ [log('t-1')]: some }), logDirOf({ [log('t-1')]: some })];
    await expect(valuesOf({ topic: 't', logDirs: [one, two] })).rejects.toThrow(
      /replicas of one partition/,
    );
    await expect(valuesOf({ topic: 'x', logDirs: one })).rejects.toThrow(
      /no folder such as x-0.*topics there are t\./,
    );
    await expect(valuesOf(topicOf({ 0: some }, { [`${log('t-0', 2)}.swap`]: '' }))).rejects.toThrow(
      /compaction that was cut off/,
    );
    const warn = vi.fn();
    await valuesOf({ topic: 't', logDirs: one, where: { partition: 1 } });
    expect(await valuesOf({ topic: 't', logDirs: one })).not.toEqual([]);
    await expect(valuesOf({ topic: 't', logDirs: one, partitionCount: 3 })).rejects.toThrow(
      /partitions 0, 2 of t/,
    );
    await valuesOf({ topic: 't', logDirs: one, logger: { warn } });
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining('do not contain the partitions 0 of t')],
    ]);
  });
});

test('a transaction that ends during the read is left out whole, even if the log rolls', async () => {
  const inTransaction = { attributes: 16, producer: 1 };
  const options = topicOf({
    0: [batch(0, ['plain']), batch(1, ['a'], inTransaction)],
    2: batch(2, ['b'], inTransaction),
  });
  const commit = batch(3, [{ key: Buffer.of(0, 0, 0, 1), value: '' }], {
    attributes: 48,
    producer: 1,
  });
  const pathOf = (base) => join(options.logDirs[0], 't-0', segmentName(base));
  const commitAndRoll = () => {
    appendFileSync(pathOf(2), commit);
    writeFileSync(pathOf(4), '');
    return true;
  };
  expect(await valuesOf({ ...options, where: commitAndRoll })).toEqual(['plain']);
  expect(await valuesOf(options)).toEqual(['plain', 'a', 'b']);
});
