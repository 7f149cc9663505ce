import { BATCH_BYTES, BATCH_ROWS } from '../dataset/batch-meter.js';
import { GPUdbError } from '../errors.js';
import type { Row } from '../records/record-object.js';
import { isPromise } from '../util/realm.js';
import type { Batch } from './batch.js';
import type { Condition, Filter } from './conditions.js';
import { latestTimeIn, type Segment, statOf } from './log-directory.js';
import { keepsChanging, type LogFiles, MAX_REPLACEMENTS, type OpenSegment } from './log-files.js';
import { MessageDecoder } from './messages.js';
import type { KafkaMessage, Topic } from './options.js';
import { INFO_COLUMNS, isData, RowMaker } from './rows.js';
import { endsEarly, readBatches } from './segment-file.js';
import { IndexFile, rulesOut } from './segment-index.js';
import { filesOf, type Slice } from './slices.js';
import { committedBatches, isTransactional } from './transactions.js';

const limitOf = ({ end, horizon }: Slice): number => Math.min(end ?? Infinity, horizon ?? Infinity);

/** A slice's committed rows that pass the filter, from whichever segments hold them by now. */
export async function* readSlice(
  slice: Slice,
  topic: Topic,
  filter: Filter,
): AsyncGenerator<Row[]> {
  const log = await filesOf(topic, slice);
  for (let start = slice.start, tries = 0; start < limitOf(slice);) {
    const listed = log.find(start);
    if (!(await canMatch(listed, topic, filter))) {
      start = listed.next ?? Infinity;
      continue;
    }
    await using segment = await log.open(start);
    const reached = yield* readSegment(segment, log, { ...slice, start }, topic, filter);
    tries = reached > start ? 0 : tries + 1;
    if (tries === MAX_REPLACEMENTS) throw keepsChanging(segment);
    start = reached;
  }
}

/** It may go by names, since a segment's replacement covers all of that segment's offsets. */
async function canMatch(segment: Segment, topic: Topic, { conditions }: Filter): Promise<boolean> {
  for (const wanted of conditions) {
    if (
      wanted.column === 'timestamp' &&
      !wanted.test(null) &&
      !wanted.overlaps(-Infinity, await latestTimeIn(segment))
    )
      return false;
  }
  if (topic.indexDir === undefined || conditions.length === 0) return true;
  const stats = await statOf(segment);
  if (!stats) return true;
  const index = await new IndexFile(segment, stats, topic.indexDir, topic).load();
  return !conditions.some((wanted) => rulesOut(index, wanted));
}

/** Returns the offset to go on from, which is inside the segment if it must be opened again. */
async function* readSegment(
  segment: OpenSegment,
  log: LogFiles,
  slice: Slice,
  topic: Topic,
  filter: Filter,
): AsyncGenerator<Row[], number> {
  const decoder = new MessageDecoder(segment, topic.maxBatchBytes);
  const maker = new RowMaker(segment, topic);
  const select = selector(maker, slice, filter);
  const [limit, next] = [limitOf(slice), segment.next ?? Infinity];
  let committed: Set<number> | undefined;
  let reached = slice.start;
  for await (const batches of readBatches(segment, topic)) {
    let wanted = batches.filter((batch) => isData(batch) && batch.lastOffset >= slice.start);
    if (wanted.some(isTransactional)) {
      committed ??= await committedBatches(segment, log, slice, topic);
      if (!committed) return reached;
      wanted = wanted.filter(
        (batch) => !isTransactional(batch) || committed!.has(batch.lastOffset),
      );
    }
    await decoder.prepare(wanted);
    for (const rows of rowsOf(wanted, decoder, select)) {
      await maker.handlersDone();
      yield rows;
    }
    reached = Math.max(reached, batches.at(-1)!.lastOffset + 1);
    if (reached >= limit && limit < next) return reached;
  }
  if (segment.next === undefined && reached < limit && limit < Infinity)
    throw endsEarly(segment, reached, limit);
  return next;
}

type Selector = (message: KafkaMessage) => Row | undefined;

/** In bounded portions, because one stored batch can unpack to many megabytes. */
function* rowsOf(batches: Batch[], decoder: MessageDecoder, select: Selector): Generator<Row[]> {
  let rows: Row[] = [];
  let bytes = 0;
  for (const batch of batches) {
    for (const message of decoder.decode(batch)) {
      bytes += sizeOf(message);
      const row = select(message);
      if (row) rows.push(row);
      if (bytes < BATCH_BYTES && rows.length < BATCH_ROWS) continue;
      yield rows;
      [rows, bytes] = [[], 0];
    }
  }
  yield rows;
}

function sizeOf({ key, value, headers }: KafkaMessage): number {
  let bytes = (key?.length ?? 0) + (value?.length ?? 0);
  for (const header of headers) bytes += header.key.length + (header.value?.length ?? 0);
  return bytes;
}

/** Returns a function that gives a message's row, if that is wanted. */
function selector(maker: RowMaker, slice: Slice, { conditions, functions }: Filter): Selector {
  const start = BigInt(slice.start);
  const end = BigInt(Math.min(limitOf(slice), Number.MAX_SAFE_INTEGER));
  const testOf = (wanted: Condition) => (row: never) => wanted.test(row[wanted.column]);
  // These need no deserializer, which so never sees a message that they leave out.
  const early = conditions.filter(({ column }) => INFO_COLUMNS.includes(column)).map(testOf);
  const late = [
    ...conditions.filter(({ column }) => !INFO_COLUMNS.includes(column)).map(testOf),
    ...functions,
  ];
  const passes = (tests: Filter['functions'], row: object): boolean => {
    for (const test of tests) {
      const verdict = test(row as never);
      if (!verdict) return false;
      if (isPromise(verdict))
        throw new GPUdbError('INVALID_ARGUMENT', 'A function in where must not be async.');
    }
    return true;
  };
  return (message) => {
    if (message.offset < start || message.offset >= end || !passes(early, message))
      return undefined;
    const row = maker.rowOf(message);
    return row && passes(late, row) ? row : undefined;
  };
}
