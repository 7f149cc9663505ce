import { runJob } from 'gpudb-connector/jobs';
import { expect, test } from 'vitest';
import { orderedJob } from '../support/ordered-job.js';

test('keys keep their equality and their order on threads', async () => {
  const { job, rows } = orderedJob();
  expect((await runJob(job, { master: 'threads[2]' })).rows).toEqual(rows);
});
