import { expect, onTestFinished, test, vi } from 'vitest';
import { DStream } from '../../src/index.js';
import { Packer } from '../../src/records/packing.js';
import { scratchFolder } from '../support/child.js';
import { range } from '../support/fixture.js';
import { underSmallHeap } from '../support/small-heap.js';

test('Buffers that gather over many intervals are limited, and those that leave again are not', async () => {
  const lines = await underSmallHeap(`
    const keys = () => DStream.fromBatches(times(150, (at) => [...times(10, (n) => [at * 10 + n, 0])]), { intervalMs: 1 });
    const blobs = () => keys().mapValues(() => ({ data: blob() }));
    const last = async (stream) => (await stream.count().collect()).at(-1);
    await report([
      () => last(blobs().window(150)),
      () => last(blobs().reduceByKeyAndWindow((a) => a, { windowMs: 150 })),
      () => last(blobs().reduceByKeyAndWindow((a) => a, { windowMs: 150, inverse: (a) => a })),
      () => last(keys().updateStateByKey((_, state) => state ?? blob())),
      () => blobs().collect(),
      () => blobs().take(1500),
      () => last(blobs().updateStateByKey(([value], state) => value ?? state, { idleTimeoutMs: 5 })),
      () => last(blobs().map((pair) => (own.push(pair), pair)).window(5)),
    ]);`);
  const refused = [
    'window',
    'reduceByKeyAndWindow',
    'reduceByKeyAndWindow',
    'updateStateByKey',
    'collect',
    'take',
  ];
  expect(lines).toEqual([...refused.map((name) => `LIMIT_EXCEEDED ${name}`), '50', '50']);
});

test('state that fills the heap within one interval is stopped in time', async () => {
  const lines = await underSmallHeap(
    `
    const pairs = DStream.fromBatches([[...times(10_000, (n) => [n, 0])]]);
    await report([() => pairs.updateStateByKey(wide).count().collect()]);`,
    256,
  );
  expect(lines).toEqual(['LIMIT_EXCEEDED updateStateByKey']);
});

test('a pipeline of thousands of steps runs, with a checkpoint', async () => {
  const stream = range(20_000).reduce(
    (rows) => rows.map((n) => n + 1),
    DStream.fromBatches([[0], [1]]),
  );
  expect(await stream.window(1000).checkpoint(scratchFolder()).collect()).toEqual([20_000, 20_001]);
});

test('a union of thousands of live streams runs without a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const all = range(5000)
    .map((n) => DStream.from([n]))
    .reduce((a, b) => a.union(b));
  expect((await all.collect()).sort((a, b) => a - b)).toEqual(range(5000));
  expect(warn).not.toHaveBeenCalled();
});

test('a checkpoint that could not be read again is not written', async () => {
  const pack = vi.spyOn(Packer.prototype, 'pack').mockReturnValue(Buffer.allocUnsafeSlow(2 ** 31));
  onTestFinished(() => pack.mockRestore());
  const stream = DStream.fromBatches([[1]]).checkpoint(scratchFolder());
  await expect(stream.collect()).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
