// The program that a Spark task runs: node executor.js <root> <plan> <stage> <first partition>
import { readFileSync, realpathSync } from 'node:fs';
import type { Settings } from '../../config/setting-keys.js';
import { ScratchFolder } from '../../files/scratch-folder.js';
import { failureOf } from '../failure.js';
import type { JobPlan } from '../protocol.js';
import { blockLine, failureLine, readLines, reportLine } from './lines.js';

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
  const { tasks, blocks, reports } = await readLines(process.stdin, folder.file('blocks'));
  const plan = JSON.parse(readFileSync(prefix + planPath, 'utf8')) as JobPlan;
  // Only now, so that a dependency which was not shipped is reported like any other failure.
  const { TaskRunner } = await import('../task-runner.js');
  const runner = await TaskRunner.load({ plan: { ...plan, path: prefix + plan.path }, settings });
  for (const bucket of tasks) {
    const task = {
      stage: Number(stage),
      partition: Number(first) + bucket,
      blocks: blocks.filter((block) => block.bucket === bucket),
    };
    await print(
      reportLine(
        await runner.run(task, (label, bytes) => print(blockLine(label, bytes)), cancelled.signal),
      ),
    );
  }
  for (const report of reports) await print(reportLine(report));
}

async function fail(error: unknown): Promise<never> {
  const failure = failureOf(error);
  await print(failureLine({ ...failure, stack: failure.stack.replaceAll(prefix, '') })).catch(
    () => {},
  );
  process.exit(1);
}

process.on('uncaughtException', (error) => void fail(error));
void runTasks().then(() => process.exit(0), fail);
