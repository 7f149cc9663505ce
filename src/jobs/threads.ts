import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { concat } from '../dataset/batching.js';
import { abortError, throwIfAborted } from '../errors.js';
import { errorOf, failureOf } from './failure.js';
import type { Master, StageLayout, StoredBlock, Task, TaskReport } from './protocol.js';
import { partitionCount } from './stages.js';
import type { TaskResult } from './thread-worker.js';

/** How long cancelled tasks get to clean up before their threads are ended. */
const GRACE_MS = 2000;

/** Runs stage after stage on a pool of worker threads. A failed task is not run again. */
export function onThreads(count: number): Master {
  return async (assignment, folder, signal) => {
    const { stages } = assignment.plan;
    const widest = stages.reduce((most, stage) => Math.max(most, partitionCount(stage)), 1);
    const threads = Math.min(count, widest);
    const pool = new Piscina({
      filename: new URL('thread-entry.js', import.meta.url).href,
      minThreads: threads,
      maxThreads: threads,
      workerData: { assignment, folder },
      // A waiting thread has to run its timers, and hear of a cancellation.
      atomics: 'disabled',
      // A worker inherits this flag, and then refuses to load a file.
      execArgv: process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined,
    });
    const ended = new AbortController();
    const interrupted = Promise.race([
      once(signal, 'abort', { signal: ended.signal }).then(() =>
        Promise.reject(abortError(signal)),
      ),
      once(pool, 'error').then(([error]) => Promise.reject(errorOf(failureOf(error)))),
    ]);
    interrupted.catch(() => {});
    pool.on('error', () => {});

    const reports: TaskReport[] = [];
    const run = async (task: Task): Promise<StoredBlock[]> => {
      const result = (await pool
        .run(task)
        .catch((error: unknown) => ({ failure: failureOf(error) }))) as TaskResult;
      if ('failure' in result) throw errorOf(result.failure);
      reports.push(result.report);
      return result.blocks;
    };
    // By shuffle, and then by bucket. The result is under null.
    const stored = new Map<number | null, Map<number, StoredBlock[]>>();
    let running: Promise<StoredBlock[]>[] = [];
    try {
      for (const [number, stage] of stages.entries()) {
        throwIfAborted(signal);
        running = tasksOf(stage, number, stored).map(run);
        const key = stage.target?.shuffle ?? null;
        const buckets = stored.get(key) ?? new Map<number, StoredBlock[]>();
        for (const block of concat(await Promise.race([Promise.all(running), interrupted])))
          if (!buckets.get(block.bucket)?.push(block)) buckets.set(block.bucket, [block]);
        stored.set(key, buckets);
      }
      return { blocks: stored.get(null)!.get(0) ?? [], reports };
    } finally {
      const channel = new BroadcastChannel(folder);
      channel.postMessage('cancel');
      await Promise.race([
        Promise.allSettled(running),
        sleep(GRACE_MS, undefined, { signal: ended.signal }),
      ]);
      ended.abort();
      channel.close();
      await pool.destroy();
    }
  };
}

function tasksOf(
  { spans }: StageLayout,
  stage: number,
  stored: ReadonlyMap<number | null, ReadonlyMap<number, StoredBlock[]>>,
): Task[] {
  return spans.flatMap(({ shuffle, first, count }) =>
    Array.from({ length: count }, (_, bucket) => ({
      stage,
      partition: first + bucket,
      blocks: (shuffle === null ? undefined : stored.get(shuffle)?.get(bucket)) ?? [],
    })),
  );
}
