import { DStream } from 'gpudb-connector';
import { Random } from '../../examples/random.js';
import { answerRuns } from '../protocol.js';

const [windowCount, eventsPerInterval] = process.argv.slice(2).map(Number) as [number, number];
const KEYS = Array.from({ length: 100_000 }, (_, number) => `user${number}`);

function* batches(): Generator<string[]> {
  const random = new Random(1);
  for (let interval = 0; interval < windowCount; interval++)
    yield Array.from({ length: eventsPerInterval }, () => KEYS[random.below(KEYS.length)]!);
}

answerRuns(async () => {
  let checksum = 0;
  await DStream.fromBatches(batches())
    .map((key) => [key, 1])
    .reduceByKeyAndWindow((a, b) => a + b, { windowMs: 10_000, inverse: (a, b) => a - b })
    .foreachRDD(async (counts) => {
      for await (const pairs of counts.batches()) for (const [, count] of pairs) checksum += count;
    });
  // Each interval is in ten windows, but for the last nine.
  if (checksum !== (windowCount * 10 - 45) * eventsPerInterval)
    throw new Error('The counts are wrong.');
  return checksum;
});
