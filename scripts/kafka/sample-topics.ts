// The topics of `./example.sh kafka`. To write them anew: npx tsx scripts/kafka/sample-topics.ts
import { cpSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Broker, type Command, hex } from './broker.js';

const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];
const CITIES = ['Hanoi', 'Lagos', '"Washington, D.C."', 'Zürich'];
const ITEMS = ['tea', 'rice', 'soap'];
const START = Date.UTC(2024, 0, 1);
const HOUR_MS = 3_600_000;

/** Order `id` is placed `id` hours into 2024. The item of one that is never committed is "void". */
function order(producer: string, id: number, item = ITEMS[id % ITEMS.length]): Command {
  const value = JSON.stringify({ id, customer: id % 8, item, cents: 100 + id });
  return [
    'send',
    producer,
    'orders',
    id % 2,
    START + id * HOUR_MS,
    hex(String(id)),
    hex(value),
    'shop',
    hex('web'),
  ];
}

/** 200 orders, in every codec, with and without transactions, and among aborted ones. */
function* orders(): Generator<Command> {
  yield ['topic', 'orders', 2, 'internal.segment.bytes=1500'];
  for (const [round, codec] of CODECS.entries()) {
    const some = (producer: string, from: number, item?: string): Command[] => [
      ...Array.from({ length: 20 }, (_, at) => order(producer, round * 40 + from + at, item)),
      ['flush', producer],
    ];
    yield ['producer', 'plain', `compression.type=${codec}`];
    for (const name of ['kept', 'undone'])
      yield ['producer', name, `compression.type=${codec}`, `transactional.id=${name}`];
    yield* [
      ['begin', 'undone'],
      ...some('undone', 0, 'void'),
      ['begin', 'kept'],
      ...some('kept', 0),
    ];
    yield* [...some('plain', 20), ['abort', 'undone'], ['commit', 'kept']];
  }
  yield* [['begin', 'undone'], order('undone', 200, 'void'), ['flush', 'undone']];
}

/** Eight customers, of whom compaction keeps the latest row. The last has been deleted. */
function* customers(): Generator<Command> {
  yield [
    'topic',
    'customers',
    1,
    'cleanup.policy=compact',
    'internal.segment.bytes=300',
    'min.cleanable.dirty.ratio=0',
  ];
  const row = (id: number, value: string | null): Command => [
    'send',
    'plain',
    'customers',
    0,
    START,
    hex(String(id)),
    hex(value),
  ];
  for (let id = 0; id < 8; id++)
    yield* [
      row(id, `${id},Nowhere`),
      row(id, `${id},${CITIES[id % CITIES.length]}`),
      ['flush', 'plain'],
    ];
  yield* [row(7, null), ['flush', 'plain']];
}

export function* sampleTopics(): Generator<Command> {
  yield* orders();
  yield* customers();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await using broker = await Broker.start();
  await broker.client(sampleTopics());
  // Time for the cleaner to compact.
  await sleep(5000);
  const target = fileURLToPath(new URL('../../examples/kafka/segments', import.meta.url));
  rmSync(target, { recursive: true, force: true });
  cpSync(broker.logDir, target, {
    recursive: true,
    filter: (path) => /^(logs|(orders|customers)-\d|\d+\.log)$/.test(basename(path)),
  });
}
