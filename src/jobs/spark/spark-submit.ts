import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { GPUdbError, throwIfAborted } from '../../errors.js';

const LOG_TAIL_LENGTH = 4000;
/** How long Spark gets to release its executors. */
const GRACE_MS = 15_000;

/** Runs spark-submit to its end. Gives the end of its log if it failed. */
export async function sparkSubmit(
  args: readonly string[],
  signal: AbortSignal,
): Promise<string | undefined> {
  throwIfAborted(signal);
  const { SPARK_HOME } = process.env;
  const program = SPARK_HOME ? join(SPARK_HOME, 'bin/spark-submit') : 'spark-submit';
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('GPUDB_')),
  );
  // In a process group of its own, which can be ended as a whole.
  const child = spawn(program, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  await once(child, 'spawn').catch((cause: unknown) => {
    const message = `Cannot run ${program}. Install Apache Spark and Java 17, for example with \`pip install pyspark\`, and set SPARK_HOME or put spark-submit on the PATH.`;
    throw new GPUdbError('MISSING_DEPENDENCY', message, { cause });
  });

  let log = '';
  for (const stream of [child.stdout, child.stderr])
    stream
      .setEncoding('utf8')
      .on('data', (text: string) => (log = (log + text).slice(-LOG_TAIL_LENGTH)));
  const endAll = (how: NodeJS.Signals): void => {
    try {
      process.kill(-child.pid!, how);
    } catch {
      // They have all ended.
    }
  };
  let impatience: NodeJS.Timeout | undefined;
  const cancel = (): void => {
    endAll('SIGTERM');
    impatience = setTimeout(endAll, GRACE_MS, 'SIGKILL');
  };
  signal.addEventListener('abort', cancel);
  if (signal.aborted) cancel();
  await once(child, 'close');
  signal.removeEventListener('abort', cancel);
  clearTimeout(impatience);
  // After a failure, tasks on this machine may still be running.
  endAll('SIGTERM');
  throwIfAborted(signal);
  return child.exitCode === 0 ? undefined : log;
}
