import { runJob } from 'gpudb-connector/jobs';
import { expect, test } from 'vitest';
import { orderedJob } from '../support/ordered-job.js';
import { useSparkCluster } from './spark-cluster.js';

const cluster = useSparkCluster();

test('keys keep their equality and their order on Spark', { timeout: 300_000 }, async () => {
  const { job, rows } = orderedJob();
  expect((await runJob(job, { master: cluster.master })).rows).toEqual(rows);
});
