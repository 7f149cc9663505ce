import * as connector from 'gpudb-connector';
import * as local from 'gpudb-connector/local';
import { expect, test } from 'vitest';
import mainJob from '../main-job.cjs';

test('writes, reads and receives', async () => {
  const people = [{ id: 1, name: 'Ada' }];
  const rows = await mainJob(connector, local, people);
  expect(rows).toEqual({ read: people, received: people });
}, 60_000);
