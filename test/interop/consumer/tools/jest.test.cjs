/* global expect, test */
const connector = require('gpudb-connector');
const local = require('gpudb-connector/local');
const mainJob = require('../main-job.cjs');

test('writes, reads and receives', async () => {
  const people = [{ id: 1, name: 'Ada' }];
  const rows = await mainJob(connector, local, people);
  expect(rows).toEqual({ read: people, received: people });
}, 60_000);
