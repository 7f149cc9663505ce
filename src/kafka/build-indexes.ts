import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { GPUdbError } from '../errors.js';
import { checkColumns } from './deserializers.js';
import type { OpenSegment } from './log-files.js';
import { MessageDecoder } from './messages.js';
import {
  type MessageInfo,
  type RawFields,
  settleOptions,
  type Topic,
  type TopicOptions,
} from './options.js';
import { localReplica } from './replicas.js';
import { isData, RowMaker } from './rows.js';
import { readBatches } from './segment-file.js';
import { addTo, IndexFile, type SegmentIndex } from './segment-index.js';
import { filesOf, planSlices } from './slices.js';

type Column<Fields> = keyof (NoInfer<Fields> & MessageInfo) & string;

/** The options of `buildIndexes`. */
export interface IndexOptions<Fields = RawFields> extends TopicOptions<Fields> {
  indexDir: string;
  /** The columns whose least and greatest value are kept. `timestamp` always is one. */
  minMax?: readonly Column<Fields>[];
  /** The columns whose distinct values are kept too, up to 100,000 or 16 million characters in a segment. */
  values?: readonly Column<Fields>[];
}

/** Indexes this machine's segments of a topic, except those whose index is up to date. */
export async function buildIndexes<Fields extends object = RawFields>(
  options: IndexOptions<Fields>,
): Promise<{
  /** How many segments were indexed. */
  built: number;
  /** How many already had a current index. */
  upToDate: number;
}> {
  const topic = settleOptions(options, ['minMax', 'values']);
  const { indexDir, minMax = [], values = [] } = options;
  if (typeof indexDir !== 'string')
    throw new GPUdbError('INVALID_ARGUMENT', 'buildIndexes needs an indexDir.');
  const columns = new Map<string, boolean>([
    ...['timestamp', ...minMax].map((column) => [column, false] as const),
    ...values.map((column) => [column, true] as const),
  ]);
  checkColumns(topic.deserializer, [...columns.keys()]);

  const slices = await planSlices(topic, () => true);
  const logDirs = slices.flatMap(({ replicas }) =>
    replicas.map(({ directory }) => dirname(directory)),
  );
  for (const logDir of new Set([...logDirs, ...[topic.logDirs ?? []].flat()])) {
    // A broker refuses to start with a stray folder among its logs.
    if (`${realPath(indexDir)}${sep}`.startsWith(`${realPath(logDir)}${sep}`))
      throw new GPUdbError('INVALID_ARGUMENT', `indexDir must be outside the broker's ${logDir}.`);
  }

  const counts = { built: 0, upToDate: 0 };
  for (const slice of slices) {
    if (!(await localReplica(slice.replicas, topic.host))) continue;
    await using segment = await (await filesOf(topic, slice)).open(slice.start);
    const file = new IndexFile(segment, await segment.file.stat(), indexDir, topic);
    const index = await file.load();
    const missing = [...columns].filter(
      ([column, withValues]) =>
        !index.has(column) || (withValues && index.get(column)!.values === undefined),
    );
    counts[missing.length > 0 ? 'built' : 'upToDate']++;
    if (missing.length > 0)
      await file.save(new Map([...index, ...(await summarise(segment, missing, topic))]));
  }
  return counts;
}

/** Covers all that the file holds, since an open transaction may yet be committed. */
async function summarise(
  segment: OpenSegment,
  columns: [string, boolean][],
  topic: Topic,
): Promise<SegmentIndex> {
  const index: SegmentIndex = new Map(
    columns.map(([column, withValues]) => [column, withValues ? { values: new Set() } : {}]),
  );
  const decoder = new MessageDecoder(segment, topic.maxBatchBytes);
  const maker = new RowMaker(segment, topic);
  for await (const batches of readBatches(segment, topic)) {
    await decoder.prepare(batches);
    for (const batch of batches.filter(isData)) {
      for (const message of decoder.decode(batch)) {
        const row = maker.rowOf(message);
        if (row) for (const [column, summary] of index) addTo(summary, row[column]);
      }
    }
    await maker.handlersDone();
  }
  return index;
}

/** With links resolved, as far as the path exists. */
function realPath(path: string): string {
  const full = resolve(path);
  return existsSync(full) ? realpathSync(full) : join(realPath(dirname(full)), basename(full));
}
