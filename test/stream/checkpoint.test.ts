import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { defineRecord, DStream, GPUdbReceiver } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/child.js';
import { KEYED, makeTable, someRows, useServer } from '../support/fixture.js';
import { started } from '../support/receiving.js';

const server = useServer();

const sums = (batches, directory, options?) =>
  DStream.fromBatches(batches)
    .checkpoint(directory, options)
    .map((n) => ['sum', n])
    .updateStateByKey((values, sum = 0) => values.reduce((a, b) => a + b, sum));

test('an interval is saved only if every output has dealt with it', async () => {
  const directory = scratchFolder();
  const stream = sums([[1], [10], [100]], directory);
  const failing = stream.foreachRDD(async (rows) => expect(await rows.first()).toEqual(['sum', 1]));
  await expect(Promise.all([stream.collect(), failing])).rejects.toThrow(/11/);
  const left = sums([[2], [20], [200]], directory);
  await Promise.all([left.collect(), left.take(2)]);
  expect(await sums([[]], directory).collect()).toEqual([['sum', 3]]);
});

test('values keep their types and classes, and an unknown class is refused', async () => {
  class Spot {
    seen = new Map([[1n, new Date(5)]]);
    self = this;
  }
  const Visit = defineRecord('Visit', { bytes: { type: 'bytes' } });
  const rows = [[new Spot(), new Visit({ bytes: Uint8Array.of(1) })], -0, undefined];
  const directory = scratchFolder();
  const windows = (batch, classes) =>
    DStream.fromBatches([batch]).checkpoint(directory, { classes }).window(2000).collect();
  await expect(windows(rows, [])).rejects.toThrow(/Spot would lose its class.*`classes`/);
  await windows(rows, [Spot]);
  await expect(windows([], [])).rejects.toMatchObject({ code: 'INVALID_CHECKPOINT' });
  expect(await windows([], [Spot])).toStrictEqual(rows);
});

test.each([
  ['an empty file', () => '', /damaged, or is not a checkpoint/],
  ['a cut-off file', (bytes) => bytes.subarray(0, -1), /checksum/],
  ['a changed byte', (bytes) => bytes.fill(7, 60, 61), /checksum/],
  ['a later format', (bytes) => bytes.fill(2, 11, 12), /format version 2/],
  [
    'another name',
    (bytes) => bytes,
    /another pipeline.*'other'/,
    (directory) => sums([[1]], directory, { name: 'other' }),
  ],
  [
    'another shape',
    (bytes) => bytes,
    /another pipeline.*window 2000/,
    (directory) => sums([[1]], directory).window(2000),
  ],
])(
  '%s is refused, and left as it is',
  async (_name, damage, message, pipeline = (directory) => sums([[1]], directory)) => {
    const directory = scratchFolder();
    await sums([[1]], directory).collect();
    const path = join(directory, 'checkpoint');
    const bytes = Buffer.from(damage(readFileSync(path)));
    writeFileSync(path, bytes);
    await expect(pipeline(directory).collect()).rejects.toMatchObject({
      code: 'INVALID_CHECKPOINT',
      message: expect.stringMatching(message),
    });
    expect(readFileSync(path)).toEqual(bytes);
    expect(readdirSync(directory)).toEqual(['checkpoint']);
  },
);

test('a stored checkpoint of format 1 opens whole', async () => {
  // It was saved after the rows 0, 1 and 2 had come in one interval.
  const directory = scratchFolder();
  cpSync(join(ROOT, 'test/fixtures/checkpoint-1'), join(directory, 'checkpoint'));
  const table = await makeTable(server, KEYED, someRows(4), {}, 'test.stored');
  const receiver = await started(table.direct, { cursorColumn: 'id', expression: 'id >= 0' });
  const rows = receiver
    .stream(table.Record, { intervalMs: 10 })
    .checkpoint(directory, { name: 'stored' });
  const ids = rows.map(({ id }) => ['ids', [id]]);
  const latest = [];
  await Promise.all(
    [
      rows.window(60_000),
      rows.countByWindow(60_000),
      ids.reduceByKeyAndWindow((a, b) => [...a, ...b], { windowMs: 60_000 }),
      ids.updateStateByKey((lists, all = []) => all.concat(...lists), { idleTimeoutMs: 60_000 }),
    ].map((stream, at) =>
      stream.foreachRDD(async (batch) => {
        latest[at] = await batch.collect();
        if (receiver.cursor === 3n) await rows.stop();
      }),
    ),
  );
  const all = [['ids', [0, 1, 2, 3]]];
  expect(latest).toStrictEqual([someRows(4).map((row) => new table.Record(row)), [4], all, all]);
});

test('a failed start saves nothing, and a directory serves one stream at a time', async () => {
  const [table, directory] = [await makeTable(server, KEYED), scratchFolder()];
  const misspelt = new GPUdbReceiver(table.direct, { cursorColumn: 'idd' });
  await expect(misspelt.stream().checkpoint(directory).collect()).rejects.toThrow(/idd/);
  expect(readdirSync(directory)).toEqual([]);
  const [first, second] = [1, 2].map((n) => sums([[n]], directory).collect());
  await expect(second).rejects.toThrow(/Another stream/);
  expect(await first).toEqual([['sum', 1]]);
});
