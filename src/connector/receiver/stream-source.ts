import { Dataset } from '../../dataset/dataset.js';
import { GPUdbError } from '../../errors.js';
import type { RecordClass } from '../../records/record-object.js';
import type { SourceNode, StartContext } from '../../stream/graph.js';
import { type Interval, Metronome, type Pace } from '../../stream/pace.js';
import { type Block, decodeBlock } from './block.js';
import { CursorMemory, type SavedCursors } from './cursor-memory.js';
import type { Feed } from './feed.js';
import type { Cursor } from './receiver-options.js';

/** A feed's blocks, grouped by the interval in which they arrive. */
export function streamSource<T extends object>(
  feed: Feed,
  recordClass: RecordClass<T> | undefined,
  pace: Pace,
  onCursors: (cursors: readonly Cursor[]) => void,
): SourceNode<T> {
  const { table, expression, cursorColumn } = feed.options;
  return {
    signature: `table ${table}${expression && ` where ${expression}`}${cursorColumn ? ` by ${cursorColumn}` : ''}`,
    intervalMs: pace.intervalMs,
    parents: [],
    classes: recordClass && [recordClass],
    stop: () => feed.stop(),

    async start(context) {
      if (context.checkpointed) checkResumable(feed);
      await feed.lease();
      // A failed start must not leave a checkpoint behind, so its error cannot wait for a step.
      if (context.checkpointed && !feed.hasBegun)
        await feed.next().finally(() => feed[Symbol.asyncDispose]());
      const handedOut = context.checkpointed ? resume(feed, context) : undefined;
      const saved = context.saved as SavedCursors | undefined;
      for (const cursors of [saved?.older, saved?.newer]) onCursors(cursors ?? []);
      const metronome = new Metronome(pace);
      return {
        async step() {
          using interval = metronome.next(context.signal);
          const blocks = await gather(feed, interval);
          if (context.signal.aborted) return void feed.putBack(blocks);
          for (const { cursors = [] } of blocks) {
            handedOut?.add(cursors);
            onCursors(cursors);
          }
          return blocks.length > 0 || !feed.ended ? datasetOf(blocks, recordClass) : undefined;
        },
        save: () => handedOut?.save() ?? saved,
        close: () => feed[Symbol.asyncDispose](),
      };
    },
  };
}

function checkResumable({ options, isUsed }: Feed): void {
  if (isUsed)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'A stream with a checkpoint needs a new receiver, and this one has been read from.',
    );
  if (options.cursorColumn === undefined && !options.onGap)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'A restart from a checkpoint would miss the inserts in between. Set cursorColumn to fill that gap, or onGap to accept it.',
    );
}

/** The feed reads ahead, so what the stream has handed out is remembered apart from it. */
function resume(feed: Feed, { saved, savedAt }: StartContext): CursorMemory | undefined {
  if (!feed.hasBegun) return undefined;
  if (savedAt) feed.resume(saved as SavedCursors | undefined, savedAt);
  return new CursorMemory(feed.options.reorderRows, saved ?? { floor: feed.origin });
}

async function gather(feed: Feed, { over, ended }: Interval): Promise<Block[]> {
  const blocks: Block[] = [];
  try {
    for (
      let bytes = 0, block;
      bytes < feed.options.maxBufferBytes && (block = await feed.next(over));
    ) {
      blocks.push(block);
      bytes += block.records.bytes.length;
    }
  } catch (error) {
    // The feed raises it again, after these rows have been dealt with.
    if (blocks.length > 0) return blocks;
    throw error;
  }
  if (!feed.ended) await ended;
  return blocks;
}

/** The rows stay encoded until an action needs them. */
function datasetOf<T extends object>(
  blocks: Block[],
  recordClass: RecordClass<T> | undefined,
): Dataset<T> {
  return Dataset.fromSource({
    plan: () => [0],
    *read() {
      for (const block of blocks) yield decodeBlock(block, recordClass);
    },
    count: () => blocks.reduce((count, { records }) => count + records.count, 0),
  });
}
