import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Dataset } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { range } from '../support/fixture.js';
import { underSmallHeap } from '../support/small-heap.js';

test('wide rows stream through a heap that could not hold 10,000 of them', async () => {
  const lines = await underSmallHeap(`
    for (const dataset of [
      numbers(1).mapPartitions(() => times(2000, wide)),
      numbers(1).mapPartitions(async function* () { yield* times(2000, wide); }),
      numbers(1).flatMap(() => times(2000, wide)),
      numbers(2000).map((id) => ({ id, nested: [new Map([[id, wide()]])] })),
      numbers(4000).map((n) => (n < 2000 ? n : wide())),
      numbers(4000).map((n) => (n % 2 ? wide() : n)),
    ]) console.log(await dataset.count());
    let streamed = 0;
    for await (const batch of DStream.from(times(2000, wide), { intervalMs: 1 })) streamed += await batch.count();
    console.log(streamed);`);
  expect(lines).toEqual(['2000', '2000', '2000', '2000', '4000', '4000', '2000']);
});

test('so do the wide rows of a file', async () => {
  const path = join(scratchFolder(), 'wide.txt');
  writeFileSync(path, `"text"\n${`"${'x'.repeat(60_000)}"\n`.repeat(1500)}`);
  const lines = await underSmallHeap(`
    for (const read of [textFile, jsonLinesFile, csvFile]) console.log(await read(${JSON.stringify(path)}).count());`);
  expect(lines).toEqual(['1501', '1501', '1500']);
});

test('narrow rows keep full batches, whatever they share, and their getters do not run', async () => {
  const shared = { table: Buffer.alloc(1e6), self: {} };
  shared.self = shared;
  const rows = Dataset.from([0]).flatMap(() =>
    range(25_000).map((id) => ({
      id,
      shared,
      get lazy() {
        throw new Error('Read');
      },
    })),
  );
  const lengths = [];
  for await (const batch of rows.batches()) lengths.push(batch.length);
  expect(lengths).toEqual([10_000, 10_000, 5000]);
});

test('Buffers that an operation keeps are limited, and those of others are not', async () => {
  const lines = await underSmallHeap(`
    const blobs = (partitions) => numbers(2000, partitions).map((n) => [n % 3, { data: blob() }]);
    own.push(...times(1000, blob));
    await report([
      () => blobs(1).collect(), () => blobs(100).collect(), () => blobs(100).cache().count(),
      () => blobs(1).take(2000), () => blobs(1).groupByKey().count(),
      () => blobs(1).reduceByKey((a) => a).count(),
      () => Dataset.from(own).collect(),
      () => numbers(1000, 100).map((n) => (own.push(blob()), n)).collect(),
    ]);`);
  const refused = ['collect', 'collect', 'cache', 'take', 'groupByKey'];
  expect(lines).toEqual([...refused.map((name) => `LIMIT_EXCEEDED ${name}`), '3', '1000', '1000']);
});
