import { Attribute, type Batch, producerOf } from './batch.js';
import type { Segment } from './log-directory.js';
import { MessageDecoder } from './messages.js';
import type { Topic } from './options.js';
import { readBatches } from './segment-file.js';

/** The key of a marker is a version and then one of these. */
const [ABORT, COMMIT] = [0, 1];

/**
 * The positions of the committed batches in the first of `segments`. The later ones are read as
 * far as it takes to find each transaction's marker. The broker's `.txnindex` would not do: it
 * lacks the transactions that are still open.
 */
export async function committedBatches(
  segments: readonly Segment[],
  topic: Topic,
): Promise<Set<number>> {
  const committed = new Set<number>();
  const open = new Map<bigint, number[]>();
  const settle = (marker: Batch, decoder: MessageDecoder): void => {
    const key = decoder.decode(marker)[0]?.key;
    const type = key && key.length >= 4 ? key.readInt16BE(2) : undefined;
    if (type === COMMIT)
      for (const position of open.get(producerOf(marker)) ?? []) committed.add(position);
    if (type === COMMIT || type === ABORT) open.delete(producerOf(marker));
  };

  for (const segment of segments) {
    const decoder = new MessageDecoder(segment, topic.maxBatchBytes);
    const isFirst = segment === segments[0];
    for await (const batches of readBatches(segment, topic)) {
      for (const batch of batches.filter(
        ({ attributes }) => attributes & Attribute.transactional,
      )) {
        const producer = producerOf(batch);
        if (batch.attributes & Attribute.control) settle(batch, decoder);
        else if (isFirst && !open.get(producer)?.push(batch.position))
          open.set(producer, [batch.position]);
        if (!isFirst && open.size === 0) return committed;
      }
    }
    if (open.size === 0) break;
  }
  return committed;
}
