import { join } from 'node:path';
import type { Admin } from '@platformatic/kafka';
import { abortError, GPUdbError, messageOf, missingPackage, throwIfAborted } from '../errors.js';
import { onAbort } from '../util/abort-listeners.js';
import { isError } from '../util/realm.js';
import type { Topic } from './options.js';
import type { PartitionLog } from './replicas.js';

const [LATEST, EARLIEST] = [-1n, -2n];
/** Makes the latest offset the high-water mark, or the start of the first open transaction. */
const READ_COMMITTED = 1;

/** Where each partition is, and which of its offsets a `read_committed` consumer would get. */
export async function askBrokers({
  topic,
  bootstrapServers = [],
  client,
  signal,
}: Topic): Promise<PartitionLog[]> {
  const kafka = await import('@platformatic/kafka').catch(
    missingPackage('bootstrapServers', '@platformatic/kafka'),
  );
  const bootstrapBrokers = [bootstrapServers]
    .flat()
    .flatMap((list) => list.trim().split(/\s*,\s*/));
  let admin: Admin | undefined;
  let stopListening: (() => void) | undefined;
  try {
    admin = new kafka.Admin({ clientId: 'gpudb-connector', ...client, bootstrapBrokers });
    throwIfAborted(signal);
    const aborted = new Promise<never>((_, reject) => {
      stopListening = onAbort(signal, () => reject(abortError(signal!)));
    });
    return await Promise.race([describe(admin, topic), aborted]);
  } catch (cause) {
    throwIfAborted(signal);
    const message = `Cannot ask ${bootstrapBrokers.join(', ')} about the topic ${topic}: ${rootMessage(cause)}`;
    throw new GPUdbError('CONNECTION_FAILED', message, { cause });
  } finally {
    stopListening?.();
    await admin?.close();
  }
}

async function describe(admin: Admin, name: string): Promise<PartitionLog[]> {
  const { brokers, topics } = await admin.metadata({ topics: [name], autocreateTopics: false });
  const { partitions } = topics.get(name)!;
  const numbers = [...partitions.keys()];
  const offsetsAt = async (timestamp: bigint): Promise<Map<number, number>> => {
    const request = {
      name,
      partitions: numbers.map((partitionIndex) => ({ partitionIndex, timestamp })),
    };
    const replies = await admin.listOffsets({ topics: [request], isolationLevel: READ_COMMITTED });
    return new Map(
      replies.flatMap((reply) =>
        reply.partitions.map(({ partitionIndex, offset }) => [partitionIndex, Number(offset)]),
      ),
    );
  };
  const [starts, ends] = [await offsetsAt(EARLIEST), await offsetsAt(LATEST)];
  const copies = (await admin.describeLogDirs({ topics: [{ name, partitions: numbers }] })).flatMap(
    ({ broker, results }) =>
      results.flatMap(({ logDir, topics: held }) =>
        held.flatMap((topic) => topic.partitions.map((copy) => ({ ...copy, broker, logDir }))),
      ),
  );

  return partitions.map(({ isr }, partition) => ({
    partition,
    start: starts.get(partition)!,
    end: ends.get(partition)!,
    replicas: copies
      .filter(
        ({ partitionIndex, isFutureKey, broker }) =>
          partitionIndex === partition && !isFutureKey && isr.includes(broker),
      )
      .map(({ broker, logDir }) => ({
        host: brokers.get(broker)!.host,
        directory: join(logDir, `${name}-${partition}`),
      })),
  }));
}

/** The client wraps the reason in a layer for each retry. */
function rootMessage(error: unknown): string {
  const inner =
    isError(error) && 'errors' in error && Array.isArray(error.errors)
      ? (error.errors.at(-1) as unknown)
      : (error as Error | undefined)?.cause;
  return isError(inner) ? rootMessage(inner) : messageOf(error);
}
