import { Consumer } from '@platformatic/kafka';
import { readTopic } from 'gpudb-connector/kafka';
import { answerRuns } from '../protocol.js';

const [way, place, topic, count] = process.argv.slice(2) as [string, string, string, string];

type Message = { offset: bigint; key: Buffer | null; value: Buffer | null };
const weightOf = ({ offset, key, value }: Message): number =>
  Number(offset) + key!.length + value![value!.length - 3]!;

async function fromDisk(): Promise<number> {
  let sum = 0;
  for await (const messages of readTopic({ logDirs: place, topic }).batches())
    for (const message of messages) sum += weightOf(message);
  return sum;
}

async function fromBroker(startClock: () => void): Promise<number> {
  const consumer = new Consumer({
    clientId: 'bench',
    groupId: `bench-${Date.now()}`,
    bootstrapBrokers: [place],
  });
  const stream = await consumer.consume({
    topics: [topic],
    mode: 'earliest',
    autocommit: false,
    maxWaitTime: 100,
  });
  // Joining the group is left out.
  startClock();
  let [sum, left] = [0, Number(count)];
  await new Promise<void>((resolve, reject) =>
    stream.on('error', reject).on('data', (message: Message) => {
      sum += weightOf(message);
      if (--left === 0) resolve();
    }),
  );
  // So is leaving it.
  setImmediate(() => void consumer.close(true));
  return sum;
}

answerRuns(way === 'disk' ? fromDisk : fromBroker);
