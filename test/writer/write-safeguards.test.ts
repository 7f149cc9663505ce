import { getEventListeners } from 'node:events';
import { setImmediate as tick } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { GPUdbWriter } from '../../src/index.js';
import {
  byId,
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, okReply } from '../support/http-proxy.js';

const server = useServer();
const INSERT = '/insert/records';
const TOO_LARGE = { status: 413, body: Buffer.from('Request Entity Too Large') };
const write = (table, rows, options?) => new GPUdbWriter(table.settings, options).write(rows);
const infoReply = (count_inserted, info) =>
  okReply(INSERT, { record_ids: [], count_inserted, count_updated: 0, info });

function onInsert(table, handle) {
  table.proxy.intercept = (call) => (call.endpoint === INSERT ? handle(call) : undefined);
}

describe('rows given before the schema has arrived', () => {
  test('keep the values that they had, nested ones included', async () => {
    const columns = { ...KEYLESS, at: { type: 'timestamp' }, list: { type: 'array(bytes)' } };
    const table = await makeTable(server, columns);
    const writer = new GPUdbWriter(table.settings);
    const row = { id: 0, name: '', at: new Date(0), list: [Buffer.of(0)] };
    for (const id of [1, 2, 3]) {
      row.at.setTime((row.list[0][0] = row.id = id));
      void writer.add(row);
    }
    await writer.close();
    expect(await table.rows()).toEqual(
      [1, 2, 3].map((id) => ({ id, name: '', at: new Date(id), list: [Uint8Array.of(id)] })),
    );
  });

  test('may be record instances, or have getters', async () => {
    class Counter {
      #id = 10;
      name = '';
      next = undefined;
      get id() {
        return this.#id;
      }
      get broken() {
        throw new Error('No column reads this');
      }
      step() {
        this.#id++;
      }
    }
    const table = await makeTable(server, KEYLESS);
    const writer = new GPUdbWriter(table.settings);
    const [record, counter] = [new table.Record(named(0)), new Counter()];
    for (; record.id < 2; record.id++, counter.step()) {
      void writer.add(record);
      void writer.add(counter);
    }
    await writer.close();
    expect(sortedIds(await table.rows())).toEqual([0, 1, 10, 11]);
  });

  test('are stored though their array or set is emptied', async () => {
    const table = await makeTable(server, KEYED);
    const [array, set] = [someRows(2500), new Set(someRows(5, 2500))];
    const writes = [write(table, array), write(table, set)];
    array[0].id = -1;
    array.length = 0;
    set.clear();
    await Promise.all(writes);
    expect(sortedIds(await table.rows())).toEqual(range(2505));
  });
});

describe('a try that lands after its resend was refused', () => {
  test.each([
    ['as a whole', errorReply('Out of memory'), {}],
    ['row by row', infoReply(0, { error_0: 'Busy', error_1: 'Busy' }), { onReject() {} }],
    ['without a word', infoReply(0, {}), { onReject() {} }],
    ['as too large', TOO_LARGE, { onReject() {} }],
  ])('%s leaves its rows uncertain', async (_, refusal, options) => {
    const table = await makeTable(server, KEYED);
    onInsert(table, ({ nth }) => (nth === 1 ? { status: 504, body: Buffer.alloc(0) } : refusal));
    const error = await failureOf(write(table, someRows(2), options));
    await table.proxy.callsTo(INSERT)[0].forward();
    expect(await table.rows()).toEqual(someRows(2));
    expect([error.written, error.unwritten, error.uncertain]).toEqual([0, [], someRows(2)]);
  });

  test('does so without a key too', async () => {
    const table = await makeTable(server, KEYLESS);
    onInsert(table, ({ nth }) => (nth === 1 ? 'reset' : infoReply(1, { error_1: 'Busy' })));
    const error = await failureOf(write(table, someRows(2), { atLeastOnce: true, onReject() {} }));
    expect([error.written, error.unwritten, error.uncertain]).toEqual([1, [], [named(1)]]);
  });
});

test('repeats of a stored key cost no request each', async () => {
  const table = await makeTable(server, KEYED, [named(0)]);
  const rows = range(400).map((index) => named(index % 2 ? index : 0));
  const onReject = vi.fn();
  expect(await write(table, rows, { onReject })).toMatchObject({ inserted: 200, rejected: 200 });
  expect(onReject.mock.calls.map((call) => call[2])).toEqual(range(200).map((n) => n * 2));
  expect(table.proxy.callsTo(INSERT)).toHaveLength(1);
});

describe('HTTP 413', () => {
  const limited = async (columns) => {
    const settings = { 'gpudb.insert.size': 200, 'gpudb.threads': 1 };
    const table = await makeTable(server, columns, [], settings);
    onInsert(table, ({ body }) => (body.length > 1000 ? TOO_LARGE : undefined));
    return table;
  };
  const huge = { id: 1, name: 'x'.repeat(5000) };

  test('splits the batch, and later writes stay under that size', async () => {
    const table = await limited(KEYLESS);
    const writer = new GPUdbWriter(table.settings);
    expect(await writer.write(someRows(400))).toMatchObject({ inserted: 400 });
    const seen = table.proxy.calls.length;
    await writer.write(someRows(400, 400));
    expect(table.proxy.calls.slice(seen).filter(({ body }) => body.length > 1000)).toEqual([]);
    expect(byId(await table.rows())).toEqual(someRows(800));
  });

  test('names a row that is too large by itself', async () => {
    const table = await limited(KEYED);
    const onReject = vi.fn();
    await write(table, [named(0), huge, named(2)], { onReject });
    expect(onReject.mock.calls).toEqual([[huge, expect.stringMatching(/5\d{3} bytes.*413/), 1]]);
    expect(sortedIds(await table.rows())).toEqual([0, 2]);
    await expect(write(table, [named(3), huge])).rejects.toMatchObject({
      message: expect.stringMatching(/Row 1: .*413/),
      written: 1,
      unwritten: [huge],
    });
  });
});

test('a flushed writer lets go of its signal, and still obeys it', async () => {
  const table = await makeTable(server, KEYED);
  const controller = new AbortController();
  const writer = new GPUdbWriter(table.settings, { signal: controller.signal });
  await writer.add(named(0));
  await writer.flush();
  expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  controller.abort();
  await expect(writer.add(named(1))).rejects.toMatchObject({
    code: 'ABORTED',
    written: 1,
    unwritten: [named(1)],
  });
});

test('an onProgress that rejects fails the write', async () => {
  const table = await makeTable(server, KEYED);
  const onProgress = () => tick().then(() => Promise.reject(new Error('Log is full')));
  await expect(write(table, someRows(3), { onProgress })).rejects.toMatchObject({
    written: 3,
    message: expect.stringContaining('Log is full'),
  });
});

describe('an async onReject', () => {
  const bad = range(1000).map((id) => ({ id }));

  test.each([
    ['write', (writer) => writer.write(bad)],
    [
      'add',
      async (writer) => {
        for (const row of bad) await writer.add(row);
        return writer.close();
      },
    ],
  ])('holds %s back', async (_, feed) => {
    const table = await makeTable(server, KEYED);
    let [running, peak] = [0, 0];
    const onReject = async () => {
      peak = Math.max(peak, ++running);
      await tick();
      running--;
    };
    const result = await feed(new GPUdbWriter(table.settings, { onReject }));
    expect(result.rejected).toBe(1000);
    expect(peak).toBeLessThanOrEqual(16);
  });

  test('may add a mended row to the same writer', async () => {
    const table = await makeTable(server, KEYED);
    const onReject = ({ id }) => tick().then(() => writer.add(named(id)));
    const writer = new GPUdbWriter(table.settings, { onReject });
    for (const row of bad.slice(0, 16)) await writer.add(row);
    await writer.close();
    expect(sortedIds(await table.rows())).toEqual(range(16));
  });
});

test("the server's warnings reach the logger", async () => {
  const table = await makeTable(server, KEYED);
  onInsert(table, () => infoReply(1, { warning_0: 'Value was cut', WARNING_1: 'Disk is low' }));
  const warn = vi.fn();
  await write(table, someRows(1), { logger: { warn } });
  expect(warn.mock.calls.join()).toMatch(/Value was cut.*Disk is low/);
});
