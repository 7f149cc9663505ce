import { setImmediate as tick } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { GPUdbWriter } from '../../src/index.js';
import { KEYED, makeTable, named, someRows, useServer } from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';

const server = useServer();
const BAD = { id: -1 };

/** A writer whose callback waits a turn, and then for `action`. */
async function writerThatCalls(callback, action) {
  const table = await makeTable(server, KEYED, [], { 'gpudb.insert.size': 2 });
  const calls = { begun: 0, ended: 0 };
  const writer = new GPUdbWriter(table.settings, {
    onReject() {},
    async [callback]() {
      calls.begun++;
      await tick();
      await action(writer);
      await tick();
      calls.ended++;
    },
  });
  return { table, writer, calls };
}

describe.each([
  ['onProgress', 'flush'],
  ['onProgress', 'close'],
  ['onReject', 'flush'],
  ['onReject', 'close'],
])('an %s that awaits %s', (callback, method) => {
  const setUp = () => writerThatCalls(callback, (writer) => writer[method]());
  const rows = [...someRows(40), ...Array(20).fill(BAD)];

  test.each([
    ['write', (writer) => writer.write(rows)],
    ['close', (writer) => (rows.forEach((row) => void writer.add(row)), writer.close())],
  ])('ends, and is awaited by %s', async (_, feed) => {
    const { writer, calls } = await setUp();
    expect(await feed(writer)).toEqual({ inserted: 40, updated: 0, rejected: 20 });
    expect(calls).toEqual({ begun: 20, ended: 20 });
  });

  test('does not hide a failure from the owner', async () => {
    let tell;
    const wasTold = new Promise((resolve) => (tell = resolve));
    const { table, writer } = await writerThatCalls(callback, (own) => own[method]().catch(tell));
    table.proxy.intercept = ({ endpoint, nth }) =>
      endpoint === '/insert/records' && nth === 2 ? errorReply('No') : undefined;
    for (const row of [...someRows(4), BAD]) void writer.add(row);
    await wasTold;
    await expect(writer.close()).rejects.toMatchObject({ written: 2 });
  });
});

test('an onReject that awaits add ends when the write has failed', async () => {
  const { table, writer } = await writerThatCalls('onReject', async (own) => {
    await own.add(named(1));
    await own.flush().catch(() => own.add(named(2)));
  });
  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/insert/records' ? errorReply('No') : undefined;
  void writer.add(BAD);
  await expect(writer.flush()).rejects.toMatchObject({ unwritten: [named(1), named(2), BAD] });
});

test("a callback that flushes another writer waits for that one's callbacks", async () => {
  const other = await writerThatCalls('onProgress', tick);
  let endedByThen;
  const { writer } = await writerThatCalls('onReject', async () => {
    await other.writer.add(named(1));
    await other.writer.flush();
    endedByThen = other.calls.ended;
  });
  await writer.write([BAD]);
  expect(endedByThen).toBe(1);
});
