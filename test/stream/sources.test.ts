import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { DStream } from '../../src/index.js';
import { intervalsOf, manualClock, settle } from '../support/clock.js';

function fedStream() {
  const [clock, source] = [manualClock(), new PassThrough({ objectMode: true })];
  return { clock, source, stream: DStream.from(source, { intervalMs: 1000, clock }) };
}

test('rows go by the interval in which they arrive, and late intervals are made up for', async () => {
  const { clock, source, stream } = fedStream();
  const intervals = intervalsOf(stream);
  source.write(1);
  await clock.advance(999);
  source.write(2);
  expect(intervals.seen).toEqual([]);
  await clock.advance(1);
  source.write(3);
  await clock.advance(3000);
  source.end(4);
  expect(await intervals).toEqual([[1, 2], [3], [], [], [4]]);
});

test('stop drains the partial batch, even from a silent source', async () => {
  const { source, stream } = fedStream();
  const intervals = intervalsOf(stream);
  source.write(1);
  await settle();
  await stream.stop();
  expect(await intervals).toEqual([[1]]);
});

test('stop may be awaited in an output, and loses no row that the source gave', async () => {
  let given = 0;
  const stream = DStream.from(
    async function* () {
      for (;;) yield given++;
    },
    { intervalMs: 1, maxRows: 1000 },
  );
  let received = 0;
  await stream.foreachRDD(async (rows) => {
    if ((received += await rows.count()) >= 2000) await stream.stop();
  });
  expect(received).toBe(given);
});

test("a source's error comes after the rows that it gave", async () => {
  const intervals = intervalsOf(
    DStream.from(async function* () {
      yield 1;
      throw new Error('source');
    }),
  );
  await expect(intervals).rejects.toThrow('source');
  expect(intervals.seen).toEqual([[1]]);
});

test('a slow output holds the source back, and leaving closes it', async () => {
  const clock = manualClock();
  let [given, closed] = [0, false];
  async function* endless(signal) {
    try {
      for (;;) yield given++;
    } finally {
      closed = signal.aborted;
    }
  }
  const batches = DStream.from(endless, { clock, maxRows: 10 })[Symbol.asyncIterator]();
  const first = batches.next();
  await clock.advance(50_000);
  expect(await (await first).value.count()).toBe(10);
  expect(given).toBe(20);
  await batches.return();
  await settle();
  expect(closed).toBe(true);
});
