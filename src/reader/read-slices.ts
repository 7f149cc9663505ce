import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TableRead } from '../paging/table-read.js';
import type { CountedSelection } from './sample.js';
import { type SliceOptions, SliceReader } from './slice-reader.js';

/**
 * The rows of one partition, slice after slice. Pages are asked for ahead of their turn, across the
 * ends of slices, so that the partition's share of the threads stays busy.
 */
export async function* readSlices<T>(
  read: TableRead<T>,
  slices: readonly CountedSelection[],
  options: SliceOptions,
): AsyncGenerator<readonly T[], void> {
  const waiting = slices.toReversed();
  const open: SliceReader<T>[] = [];
  const closing: Promise<void>[] = [];
  const sum = (count: (slice: SliceReader<T>) => number): number =>
    open.reduce((total, slice) => total + count(slice), 0);

  const readAhead = (): void => {
    const width = read.pagesPerPartition;
    let room = width - sum((slice) => slice.pagesRequested);
    for (const slice of open) while (room > 0 && slice.requestMore()) room--;
    // A copy takes the server's memory, so it is made only just before its pages are wanted.
    while (waiting.length > 0 && sum((slice) => slice.pagesRemaining) < 3 * width - 1)
      open.push(new SliceReader(read, waiting.pop()!, options, readAhead));
  };

  read.activePartitions++;
  try {
    // Lets the partitions that start with this one claim their share.
    await nextTurn();
    for (readAhead(); open.length > 0; readAhead()) {
      for await (const batch of open[0]!.batches()) {
        yield batch;
        readAhead();
      }
      closing.push(open.shift()!.close());
    }
  } finally {
    read.activePartitions--;
    waiting.length = 0;
    await Promise.all([...closing, ...open.splice(0).map((slice) => slice.close())]);
  }
}
