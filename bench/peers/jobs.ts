import { execFileSync } from 'node:child_process';
import { runJob } from 'gpudb-connector/jobs';
import { ROOT } from '../child.js';
import { answerRuns } from '../protocol.js';
import job from './collatz-job.js';

const [master, numbers] = process.argv.slice(2) as [string, string];

if (master.startsWith('local')) {
  const python = `${ROOT}.venv/bin/python`;
  const home = execFileSync(python, ['-c', 'import pyspark; print(pyspark.__path__[0])'])
    .toString()
    .trim();
  Object.assign(process.env, {
    SPARK_HOME: home,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
  });
}

answerRuns(async () => {
  const settings = { numbers };
  const rows =
    master === 'none'
      ? await job(settings).collect()
      : (
          await runJob<[number, number]>(new URL('collatz-job.js', import.meta.url), {
            master,
            settings,
          })
        ).rows;
  return rows.reduce((sum, [steps, count]) => sum + steps * count, 0);
});
