// A topic is split by offsets and not by files, because replicas roll their segments at different
// points, and compaction may merge segments between the plan and the read.
import { hostname } from 'node:os';
import { GPUdbError } from '../errors.js';
import { askBrokers } from './brokers.js';
import { findPartitions, logStartOffset } from './log-directory.js';
import { endOffsetOf } from './log-end.js';
import { LogFiles } from './log-files.js';
import type { Topic } from './options.js';
import { localReplica, type PartitionLog } from './replicas.js';

/** One segment's offsets, or a whole partition's where the planner cannot see its files. */
export interface Slice extends PartitionLog {
  /** The offset at which the files ended in the plan, so that all slices see the same markers. */
  readonly horizon?: number;
}

export async function planSlices(
  topic: Topic,
  isWanted: (partition: number) => boolean,
): Promise<Slice[]> {
  const logs = topic.logDirs?.length ? await logsOnDisk(topic, isWanted) : await askBrokers(topic);
  const slices: Slice[][] = [];
  for (const log of logs.filter(({ partition }) => isWanted(partition)))
    slices.push(await slicesOf(log, topic));
  return slices.flat().filter(({ start, end }) => end === null || start < end);
}

async function logsOnDisk(
  { logDirs = [], topic, partitionCount, logger }: Topic,
  isWanted: (partition: number) => boolean,
): Promise<PartitionLog[]> {
  const found = await findPartitions([logDirs].flat(), topic);
  const highest = [...found.keys()].reduce((a, b) => Math.max(a, b), partitionCount ?? 0);
  const upTo = Math.min(highest, 100_000);
  const absent = Array.from({ length: upTo }, (_, number) => number).filter(
    (number) => !found.has(number) && isWanted(number),
  );
  if (absent.length > 0) {
    const problem = `logDirs do not contain the partitions ${absent.slice(0, 20).join(', ')} of ${topic}. Add their directories, or say which ones you expect with \`where: { partition }\`.`;
    // One broker's directory holds only a share of a topic, and that share may be what is wanted.
    if (partitionCount !== undefined) throw new GPUdbError('FILE_ERROR', problem);
    logger?.warn(problem);
  }
  const logs: PartitionLog[] = [];
  for (const [partition, directory] of found)
    logs.push({
      partition,
      start: await logStartOffset(directory, topic, partition),
      end: null,
      replicas: [{ directory }],
    });
  return logs;
}

async function slicesOf(log: PartitionLog, topic: Topic): Promise<Slice[]> {
  const replica = await localReplica(log.replicas, topic.host);
  if (!replica) return [log];
  const files = await LogFiles.in(replica.directory, log.partition);
  const { segments } = files;
  const active = segments.at(-1);
  if (!active) return log.end === null ? [] : [log];
  let horizon: number | undefined;
  if (log.end === null) {
    await using last = await files.open(active.base);
    horizon = await endOffsetOf(last, topic);
  }
  return segments.map(({ base, next = null }, at) => ({
    ...log,
    horizon,
    // What the brokers promise must be on this disk, or the read has to fail.
    start: at === 0 && log.end !== null ? log.start : Math.max(base, log.start),
    end: next === null || log.end === null ? (next ?? log.end) : Math.min(next, log.end),
  }));
}

export function describeSlice(
  { topic }: Topic,
  { partition, start, end, replicas }: Slice,
): string {
  const hosts = replicas.flatMap(({ host }) => host ?? []).join(', ');
  return `${topic}-${partition} from offset ${start}${end === null ? '' : ` to ${end - 1}`}${hosts && ` on ${hosts}`}`;
}

/** This machine's files of the slice's partition. */
export async function filesOf(topic: Topic, slice: Slice): Promise<LogFiles> {
  const replica = await localReplica(slice.replicas, topic.host);
  if (!replica) {
    const message = `Cannot read ${describeSlice(topic, slice)}: this host, ${topic.host ?? hostname()}, is not an in-sync replica. Run there, or leave the partition out with \`where\`.`;
    throw new GPUdbError('FILE_ERROR', message);
  }
  return await LogFiles.in(replica.directory, slice.partition);
}
