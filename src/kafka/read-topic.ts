import { Dataset } from '../dataset/dataset.js';
import { GPUdbError } from '../errors.js';
import { isPromise } from '../realm.js';
import type { Row } from '../records/record-object.js';
import { Attribute } from './batch.js';
import { type Condition, type Filter, filterOf, type Where } from './conditions.js';
import { checkColumns } from './deserializers.js';
import { latestTimeIn, type Segment } from './log-directory.js';
import { MessageDecoder } from './messages.js';
import {
  type KafkaMessage,
  type MessageInfo,
  type RawFields,
  settleOptions,
  type Topic,
  type TopicOptions,
} from './options.js';
import { INFO_COLUMNS, isData, RowMaker } from './rows.js';
import { readBatches } from './segment-file.js';
import { IndexFile, rulesOut } from './segment-index.js';
import { describeSlice, planSlices, segmentsFrom, type Slice } from './slices.js';
import { committedBatches } from './transactions.js';

/** A topic's committed messages, read from its segment files, with one partition for each. */
export function readTopic<Fields extends object = RawFields>(
  options: TopicOptions<Fields> & { where?: Where<NoInfer<Fields> & MessageInfo> },
): Dataset<Fields & MessageInfo> {
  const topic = settleOptions(options, ['where']);
  const filter = filterOf(options.where);
  checkColumns(
    topic.deserializer,
    filter.conditions.map(({ column }) => column),
  );
  const on = (name: string): Condition[] =>
    filter.conditions.filter(({ column }) => column === name);
  return Dataset.fromSource({
    async plan(signal) {
      const slices = await planSlices({ ...topic, signal }, (partition) =>
        on('partition').every((wanted) => wanted.test(partition)),
      );
      return slices.filter(({ start, end }) =>
        on('offset').every((wanted) => wanted.overlaps(start, (end ?? Infinity) - 1)),
      );
    },
    read: (slice, signal) =>
      readSlice(slice, { ...topic, signal }, filter) as AsyncIterable<(Fields & MessageInfo)[]>,
    describe: (slice) => describeSlice(topic, slice),
    signal: topic.signal,
  });
}

async function* readSlice(slice: Slice, topic: Topic, filter: Filter): AsyncGenerator<Row[]> {
  const segments = await segmentsFrom(topic, slice);
  for (const [at, segment] of segments.entries()) {
    if (segment.base >= (slice.end ?? Infinity)) return;
    if (await canMatch(segment, topic, filter))
      yield* readSegment(segments.slice(at), slice, topic, filter);
  }
}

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
  const index = await (await IndexFile.of(segment, topic.indexDir, topic)).load();
  return !conditions.some((wanted) => rulesOut(index, wanted));
}

/** Reads the first of `segments`. The others may hold the ends of its transactions. */
async function* readSegment(
  segments: Segment[],
  slice: Slice,
  topic: Topic,
  filter: Filter,
): AsyncGenerator<Row[]> {
  const segment = segments[0]!;
  const decoder = new MessageDecoder(segment, topic.maxBatchBytes);
  const maker = new RowMaker(segment, topic);
  const select = selector(maker, slice, filter);
  let committed: Set<number> | undefined;
  let reached = segment.base;
  for await (const batches of readBatches(segment, topic)) {
    await decoder.prepare(batches);
    let rows: Row[] = [];
    for (const batch of batches) {
      reached = batch.lastOffset + 1;
      if (!isData(batch) || reached <= slice.start) continue;
      if (
        batch.attributes & Attribute.transactional &&
        !(committed ??= await committedBatches(segments, topic)).has(batch.position)
      )
        continue;
      select(decoder.decode(batch), rows);
      // A chunk of compressed batches could unpack to any size.
      if (!(batch.attributes & Attribute.codec)) continue;
      yield rows;
      rows = [];
    }
    await maker.handlersDone();
    yield rows;
  }
  if (segment.next === undefined && reached < (slice.end ?? 0))
    throw new GPUdbError(
      'INVALID_FILE',
      `${segment.path} ends before offset ${reached}, but the partition goes on to ${slice.end! - 1}.`,
    );
}

/** Returns a function that adds the rows of the wanted messages to an array. */
function selector(
  maker: RowMaker,
  slice: Slice,
  { conditions, functions }: Filter,
): (messages: KafkaMessage[], rows: Row[]) => void {
  const [start, end] = [BigInt(slice.start), BigInt(slice.end ?? Number.MAX_SAFE_INTEGER)];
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
  return (messages, rows) => {
    for (const message of messages) {
      if (message.offset < start || message.offset >= end || !passes(early, message)) continue;
      const row = maker.rowOf(message);
      if (row && passes(late, row)) rows.push(row);
    }
  };
}
