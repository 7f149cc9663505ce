import { Attribute, type Batch, producerOf } from './batch.js';
import { isCurrent, type LogFiles, type OpenSegment } from './log-files.js';
import { MessageDecoder } from './messages.js';
import type { Topic } from './options.js';
import { endsEarly, readBatches } from './segment-file.js';
import type { Slice } from './slices.js';

/** The key of a marker is a version and then one of these. */
const [ABORT, COMMIT] = [0, 1];

export const isTransactional = ({ attributes }: Batch): boolean =>
  (attributes & Attribute.transactional) !== 0;

/**
 * The last offsets of the slice's committed batches in `segment`. Later segments are read as far
 * as it takes to find each transaction's marker. The broker's `.txnindex` would not do: it lacks
 * the transactions that are still open.
 *
 * Undefined if the segment must be opened again. The cleaner drops a marker once it has dropped the
 * transaction's records, and the producer's next marker would then pass for it. It works from the
 * oldest segment on, so no marker is missing for as long as this one has not been replaced.
 */
export async function committedBatches(
  segment: OpenSegment,
  log: LogFiles,
  slice: Slice,
  topic: Topic,
): Promise<Set<number> | undefined> {
  const { start, end, horizon = Infinity } = slice;
  const dataEnd = Math.min(end ?? Infinity, segment.next ?? Infinity);
  const committed = new Set<number>();
  const open = new Map<bigint, number[]>();

  const settle = (marker: Batch, decoder: MessageDecoder): void => {
    const type = typeOf(marker, decoder);
    if (type === COMMIT)
      for (const offset of open.get(producerOf(marker)) ?? []) committed.add(offset);
    if (type === COMMIT || type === ABORT) open.delete(producerOf(marker));
  };

  /** Returns the offset to go on from, if a marker may yet be found there. */
  const scan = async (source: OpenSegment, from: number): Promise<number | undefined> => {
    const decoder = new MessageDecoder(source, topic.maxBatchBytes);
    let reached = from;
    for await (const batches of readBatches(source, topic)) {
      for (const batch of batches) {
        const offset = batch.lastOffset;
        if (offset >= from && offset < horizon && isTransactional(batch)) {
          if (batch.attributes & Attribute.control) settle(batch, decoder);
          else if (offset < dataEnd && !open.get(producerOf(batch))?.push(offset))
            open.set(producerOf(batch), [offset]);
        }
        if (offset + 1 >= (open.size > 0 ? horizon : Math.min(dataEnd, horizon))) return undefined;
      }
      reached = batches.at(-1)!.lastOffset + 1;
    }
    if (source.next === undefined && horizon < Infinity) throw endsEarly(source, reached, horizon);
    return open.size > 0 && (source.next ?? Infinity) < horizon ? source.next : undefined;
  };

  let next = await scan(segment, start);
  if (next === undefined) return committed;
  while (next !== undefined) {
    await using later: OpenSegment = await log.open(next);
    next = await scan(later, next);
  }
  return (await isCurrent(segment)) ? committed : undefined;
}

function typeOf(marker: Batch, decoder: MessageDecoder): number | undefined {
  const [record] = decoder.decode(marker);
  // The cleaner empties a marker only when none of its transaction's records should be left.
  if (!record) return ABORT;
  return record.key && record.key.length >= 4 ? record.key.readInt16BE(2) : undefined;
}
