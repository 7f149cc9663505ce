import { Dataset } from '../dataset/dataset.js';
import type { SourceNode } from '../stream/graph.js';
import { type Interval, IntervalTimer, type Pace } from '../stream/pace.js';
import type { SavedCursors } from './backfill/cursor-memory.js';
import { type Block, decodeBlock, type RowForm, sizeOf } from './shared/block.js';
import type { Feed } from './feed.js';

/** A feed's blocks, grouped by the interval in which they arrive. */
export function streamSource<T extends object>(
  feed: Feed,
  form: RowForm<T>,
  pace: Pace,
): SourceNode<T> {
  const { table, expression, cursorColumn } = feed.options;
  return {
    signature: `table ${table}${expression && ` where ${expression}`}${cursorColumn ? ` by ${cursorColumn}` : ''}`,
    intervalMs: pace.intervalMs,
    parents: [],
    classes: typeof form === 'function' ? [form] : undefined,
    stop: () => feed.stop(),

    async start({ checkpointed, saved, savedAt, signal }) {
      const lease = checkpointed
        ? await feed.leaseFromCheckpoint(saved as SavedCursors | undefined, savedAt)
        : feed.lease();
      await lease.started;
      const timer = new IntervalTimer(pace);
      // The blocks of an interval that could not be decoded are kept for the next consumer.
      let giveBack: (() => void) | undefined;
      return {
        async step() {
          using interval = timer.next(signal);
          const { blocks, ended } = await gather(feed, interval);
          if (signal.aborted) return void feed.putBack(blocks);
          if (ended && blocks.length === 0) return undefined;
          const undo = feed.handOutAll(blocks);
          return datasetOf(blocks, form, () => (giveBack ??= undo));
        },
        save: () => feed.save(),
        deliveredUpTo: () => feed.deliveredUpTo,
        async close() {
          giveBack?.();
          await lease[Symbol.asyncDispose]();
        },
      };
    },
  };
}

async function gather(
  feed: Feed,
  interval: Interval,
): Promise<{ blocks: Block[]; ended: boolean }> {
  const blocks: Block[] = [];
  try {
    for (let bytes = 0; bytes < feed.options.maxBufferBytes;) {
      const block = await feed.next(interval.over);
      if (block === null) return { blocks, ended: true };
      if (!block) break;
      blocks.push(block);
      bytes += sizeOf(block);
    }
  } catch (error) {
    // The feed raises it again, after these rows have been dealt with.
    if (blocks.length > 0) return { blocks, ended: false };
    throw error;
  }
  await interval.ended;
  return { blocks, ended: false };
}

/** The rows stay encoded until an action needs them. */
function datasetOf<T extends object>(
  blocks: Block[],
  form: RowForm<T>,
  onUndecodable: () => void,
): Dataset<T> {
  const decode = (block: Block): T[] => {
    try {
      return decodeBlock(block, form);
    } catch (error) {
      onUndecodable();
      throw error;
    }
  };
  return Dataset.fromSource({
    plan: () => [0],
    *read() {
      for (const block of blocks) yield decode(block);
    },
    count: () => blocks.reduce((count, { records }) => count + records.count, 0),
  });
}
