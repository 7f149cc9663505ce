import { randomUUID } from 'node:crypto';
import { jobOf } from '../support/jobs.js';

const FAULTS = `
  import { execFileSync } from 'node:child_process';
  import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';

  /** How often this has been called with the name, by any task of the job. */
  function count(name) {
    const path = process.env.TEST_SPARK_FILES + '/' + JOB + '-' + name;
    appendFileSync(path, '.');
    return readFileSync(path).length;
  }

  /** Removes one of Spark's files. They are numbered by shuffle and then by task. */
  function lose(pattern, fraction) {
    const folder = process.env.TEST_SPARK_FILES;
    const files = readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter(({ name }) => pattern.test(name))
      .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
    const { parentPath, name } = files[Math.floor(fraction * files.length)];
    rmSync(parentPath + '/' + name);
  }
  const SHUFFLE_FILE = /^shuffle_.*\\.data$/;

  function killExecutor() {
    const { ppid } = process;
    if (execFileSync('ps', ['-ww', '-o', 'args=', '-p', String(ppid)]).includes('ExecutorBackend'))
      process.kill(ppid, 'SIGKILL');
  }

  const ids = (last) => Dataset.from(Array.from({ length: last }, (_, n) => n + 1), 2);
  const named = (id) => ({ id, name: 'row ' + id });
`;

/** A job whose tasks can damage the Spark that keeps its files in `TEST_SPARK_FILES`. */
export function faultyJob(source) {
  return jobOf(`const JOB = '${randomUUID()}';${FAULTS}${source}`);
}
