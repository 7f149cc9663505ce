// What a receiver holds is bounded in bytes.
import { expect, test } from 'vitest';
import { Inbox } from '../../src/receiver/subscription/inbox.js';
import { runModule } from '../support/child.js';
import { KEY, KEYED, makeTable, range, sortedIds, useServer } from '../support/fixture.js';
import { started, takeRows } from '../support/receiving.js';

const server = useServer();

test('the inbox refuses more rows than its limit, however small they are', async () => {
  const inbox = new Inbox(2 ** 30, 100);
  const block = { records: { count: 60, bytes: Buffer.alloc(120) } };
  expect([inbox.offer(block), inbox.offer(block)]).toEqual([true, false]);
  await inbox.take();
  expect(inbox.offer(block)).toBe(true);
});

test('a backfill sorts few rows at once where they are far wider than its first page', async () => {
  const rows = range(400).map((id) => ({ id, name: id < 10 ? '' : 'x'.repeat(1000) }));
  const requestsFor = async (maxBufferBytes) => {
    const table = await makeTable(server, KEYED, rows);
    const settings = { ...table.settings, 'gpudb.read.size': 10 };
    const options = { cursorColumn: 'id', from: 'beginning', maxBufferBytes };
    const received = await takeRows(await started(settings, options), 400);
    expect(sortedIds(received)).toEqual(range(400));
    return table.proxy.callsTo('/create/projection').length;
  };
  // By the first page's width, both limits allow the same number of rows.
  expect(await requestsFor(5000)).toBeGreaterThan(await requestsFor(2 ** 26));
});

test('cursors that are too long to remember are an error, not the end of the process', async () => {
  const rows = range(2000).map((id) => ({ id: String(id).padStart(5, '0').padEnd(16_000, 'x') }));
  const table = await makeTable(server, { id: { type: 'string', properties: KEY } }, rows);
  const settings = { ...table.direct, 'gpudb.read.size': 100 };
  const { stdout } = await runModule(
    `import { GPUdbReceiver } from 'gpudb-connector';
    const options = { cursorColumn: 'id', from: 'beginning' };
    const receiver = new GPUdbReceiver(${JSON.stringify(settings)}, options);
    let count = 0;
    try {
      for await (const rows of receiver.batches()) if ((count += rows.length) === 2000) break;
    } catch (error) {
      console.log(error.code, error.message);
    }`,
    ['--max-old-space-size=96'],
  );
  expect(stdout).toMatch(/^LIMIT_EXCEEDED .*Lower reorderRows/);
});
