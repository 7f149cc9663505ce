import { createReadStream } from 'node:fs';
import { readFile, realpath, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GPUdbError } from '../../errors.js';
import { errorOf } from '../failure.js';
import type { Master } from '../protocol.js';
import { failureIn, readLines } from './lines.js';
import { checkReceived, checkReports } from './manifests.js';
import { filesToShip } from './shipping.js';
import { sparkSubmit } from './spark-submit.js';

/** The compiler does not copy it, so the package ships it where it is. */
const DRIVER = fileURLToPath(new URL('../../../src/jobs/spark/driver.py', import.meta.url));
const EXECUTOR = fileURLToPath(new URL('executor.js', import.meta.url));
/** In an executor's working directory, with the files under their full paths on the driver. */
const SHIPPED_TO = 'gpudb-job';
const NODE_SETTING = 'spark.gpudb.node';

/** Hands the stages to Spark, which schedules, shuffles and retries them. */
export function onSpark(master: string, conf: Readonly<Record<string, string>>): Master {
  return async ({ plan, settings }, scratch, signal) => {
    const folder = await realpath(scratch);
    const isLocal = /^local(\[.*\])?$/.test(master);
    const root = isLocal ? '' : SHIPPED_TO;
    const node = conf[NODE_SETTING] ?? (isLocal ? process.execPath : 'node');
    const planPath = join(folder, 'plan.json');
    await writeFile(planPath, JSON.stringify(plan));
    const order = {
      stages: plan.stages,
      command: [node, root + EXECUTOR, root, planPath],
      // Spark shows command lines and its own settings, but not a piped process's environment.
      environment: { GPUDB_JOB_SETTINGS: JSON.stringify(settings) },
      root,
      files: isLocal ? [] : [planPath, ...(await filesToShip(plan.path, EXECUTOR))],
      parent: process.pid,
    };
    await writeFile(join(folder, 'order.json'), JSON.stringify(order), { mode: 0o600 });

    const flags = Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
    const log = await sparkSubmit(
      [
        '--master',
        master,
        '--deploy-mode',
        'client',
        '--name',
        basename(plan.path),
        ...flags,
        DRIVER,
        folder,
      ],
      signal,
    );
    if (log !== undefined)
      throw sparkError(await readFile(join(folder, 'error'), 'utf8').catch(() => log), node);
    const lines = createReadStream(join(folder, 'result'));
    const result = await readLines(lines, join(folder, 'blocks')).finally(() => lines.destroy());
    checkReceived(result, plan.stages, null, 0);
    checkReports(result.reports, plan.stages);
    return result;
  };
}

function sparkError(text: string, node: string): GPUdbError {
  const failure = failureIn(text);
  if (failure) return errorOf(failure);
  const install = `Install Node.js 20.19 or later on every executor, or name it in ${NODE_SETTING}.`;
  if (text.includes('Cannot run program'))
    return new GPUdbError('MISSING_DEPENDENCY', `An executor cannot run ${node}. ${install}`);
  const status = /Subprocess exited with status (\d+)/.exec(text)?.[1];
  if (status)
    return new GPUdbError(
      'JOB_FAILED',
      `Node ended with status ${status} on an executor, whose stderr log has the cause. If it is too old: ${install}`,
    );
  const reason = text.split('\n').filter((line) => !/^\s+(at |\.\.\.)| INFO /.test(line));
  const [first, ...rest] = reason.join('\n').trim().split('\n');
  // Spark's log may quote data, so no line of it begins a line of the message.
  return new GPUdbError('JOB_FAILED', [
    `Spark failed: ${first}`,
    ...rest.map((line) => `  ${line}`),
  ]);
}
