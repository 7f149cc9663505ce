import { join } from 'node:path';
import { BroadcastChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { BlockFile } from './blocks.js';
import { type Failure, failureOf } from './failure.js';
import type { Assignment, StoredBlock, Task, TaskReport } from './protocol.js';
import { TaskRunner } from './task-runner.js';

export type TaskResult = { blocks: StoredBlock[]; report: TaskReport } | { failure: Failure };

const { assignment, folder } = Piscina.workerData as { assignment: Assignment; folder: string };
const cancelled = new AbortController();
// The folder's name is the job's own, so it names the channel too.
new BroadcastChannel(folder).onmessage = () => cancelled.abort();
// Standard output is the driver's, for rows.
process.stdout.write = process.stderr.write.bind(process.stderr);
let loading: Promise<TaskRunner> | undefined;

export default async function runTask(task: Task): Promise<TaskResult> {
  try {
    const runner = await (loading ??= TaskRunner.load(assignment));
    using file = new BlockFile(join(folder, `${task.stage}-${task.partition}`));
    const report = await runner.run(
      task,
      (label, bytes) => file.add(label, bytes),
      cancelled.signal,
    );
    return { blocks: file.blocks, report };
  } catch (error) {
    return { failure: failureOf(error) };
  } finally {
    // A thread's output is lost if the pool ends it first.
    await new Promise((flushed) => process.stderr.write('', flushed));
  }
}
