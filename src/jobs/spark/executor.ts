// The program that a Spark task runs: node executor.js <root> <plan> <stage> <first partition>
import { readFileSync, realpathSync } from 'node:fs';
import type { Settings } from '../../config/setting-keys.js';
import { GPUdbError } from '../../errors.js';
import { ScratchFolder } from '../../util/scratch-folder.js';
import { failureOf } from '../failure.js';
import type { JobPlan } from '../protocol.js';
import type { Emit } from '../task-runner.js';
import { blockLine, failureLine, manifestLine, readLines, reportLine } from './lines.js';
import { checkReceived, TaskOutput } from './manifests.js';

const [WATCH_MS, GRACE_MS] = [200, 2000];

// `root` is where the driver's files have been unpacked, and is empty on the driver's own machine.
const [root, planPath, stage, first] = process.argv.slice(2) as [string, string, string, string];
const prefix = root && realpathSync(root);
const settings = JSON.parse(process.env.GPUDB_JOB_SETTINGS!) as Settings;
delete process.env.GPUDB_JOB_SETTINGS;

const write = process.stdout.on('error', () => {}).write.bind(process.stdout);
const print = (line: string): Promise<void> =>
  new Promise((resolve, reject) =>
    write(`${line}\n`, (error) => (error ? reject(error) : resolve())),
  );
// What the job logs must not mix with its rows.
process.stdout.write = process.stderr.write.bind(process.stderr);

const folder = new ScratchFolder();
process.on('exit', () => folder[Symbol.dispose]());

// Spark does not end this process when it cancels a job or loses an executor.
const cancelled = new AbortController();
cancelled.signal.addEventListener('abort', () => setTimeout(() => process.exit(1), GRACE_MS));
const parent = process.ppid;
setInterval(() => process.ppid !== parent && cancelled.abort(), WATCH_MS);
process.on('SIGTERM', () => cancelled.abort());

async function runTasks(): Promise<void> {
  const input = await readLines(process.stdin, folder.file('blocks'));
  const plan = JSON.parse(readFileSync(prefix + planPath, 'utf8')) as JobPlan;
  const layout = plan.stages[Number(stage)]!;
  const { shuffle } = layout.spans.find((span) => span.first === Number(first))!;
  // Before any of the job's code runs, since that may have effects.
  const checked = input.tasks.map((bucket) => ({
    bucket,
    ancestry: shuffle === null ? {} : checkReceived(input, plan.stages, shuffle, bucket),
  }));
  for (const report of input.reports) await print(reportLine(report));
  if (checked.length === 0) return;

  // Only now, so that a dependency which was not shipped is reported like any other failure.
  const { TaskRunner } = await import('../task-runner.js');
  const runner = await TaskRunner.load({ plan: { ...plan, path: prefix + plan.path }, settings });
  for (const { bucket, ancestry } of checked) {
    const task = {
      stage: Number(stage),
      partition: Number(first) + bucket,
      blocks: input.blocks.filter((block) => block.bucket === bucket),
    };
    const output = new TaskOutput(layout);
    const emit: Emit = (label, bytes, rows) => {
      output.add(label, bytes, rows);
      return print(blockLine(label, bytes));
    };
    await print(reportLine(await runner.run(task, emit, cancelled.signal)));
    await print(output.manifests(task.partition, ancestry).map(manifestLine).join('\n'));
  }
}

/** Spark would take a status of 0 for success, and not try the task again. */
function refuseEarlyExit(status: number): void {
  if (status !== 0) return;
  const message =
    'A task ended its process before it had finished. A job must not call process.exit.';
  write(`${failureLine(failureOf(new GPUdbError('JOB_FAILED', message)))}\n`);
  process.exitCode = 1;
}

async function fail(error: unknown): Promise<never> {
  const failure = failureOf(error);
  await print(failureLine({ ...failure, stack: failure.stack.replaceAll(prefix, '') })).catch(
    () => {},
  );
  process.exit(1);
}

process.on('uncaughtException', (error) => void fail(error));
process.on('exit', refuseEarlyExit);
void runTasks().then(() => process.off('exit', refuseEarlyExit).exit(0), fail);
