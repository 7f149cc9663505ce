import { setImmediate as tick } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Dataset, defineRecord, DStream, GPUdbWriteError, GPUdbWriter } from '../../src/index.js';
import {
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
import { errorReply, stall } from '../support/http-proxy.js';
import { until } from '../support/receiving.js';

const server = useServer();
const INSERT = '/insert/records';
const SMALL = { 'gpudb.insert.size': 10, 'gpudb.threads': 1 };
const sizesOf = (table) => table.proxy.callsTo(INSERT).map(({ request }) => request.list.count);

async function* asAsync(rows) {
  yield* rows;
}

test.each([
  ['an array', (rows) => rows],
  ['an iterable', (rows) => new Set(rows)],
  ['an async iterable', asAsync],
  ['a Dataset', (rows) => Dataset.from(rows, 4)],
  ['a DStream', (rows) => DStream.fromBatches([rows.slice(0, 7), [], rows.slice(7)])],
])('writes %s in requests of exactly gpudb.insert.size, and then the rest', async (_, wrap) => {
  const table = await makeTable(server, KEYED, [], SMALL);
  const progress = [];
  const writer = new GPUdbWriter(table.settings, {
    onProgress: ({ inserted }) => progress.push(inserted),
  });
  expect(await writer.write(wrap(someRows(25)))).toEqual({ inserted: 25, updated: 0, rejected: 0 });
  expect(sizesOf(table)).toEqual([10, 10, 5]);
  expect(progress).toEqual([10, 20, 25]);
  expect(sortedIds(await table.rows())).toEqual(range(25));
  expect(table.proxy.calls.at(-1).request.options).toEqual({
    request_schema_str: '[["id","long"],["name","string"]]',
  });
});

test('sends nothing for no rows', async () => {
  const table = await makeTable(server, KEYED);
  expect(await new GPUdbWriter(table.settings).write([])).toEqual({
    inserted: 0,
    updated: 0,
    rejected: 0,
  });
  expect(sizesOf(table)).toEqual([]);
});

test("takes a class's field names from instances, and column names from plain objects", async () => {
  const table = await makeTable(server, KEYED);
  const Renamed = defineRecord('Renamed', {
    key: { ...KEYED.id, name: 'id' },
    label: { type: 'string', name: 'name' },
  });
  await table.insert([new Renamed({ key: 0, label: 'row 0', notAColumn: true }), named(1)]);
  expect(await table.rows()).toEqual(someRows(2));
});

test('stores a row as it was when given', async () => {
  const table = await makeTable(server, KEYED);
  const row = {};
  await table.insert(
    (function* () {
      for (const id of range(3)) yield Object.assign(row, named(id));
    })(),
  );
  expect(await table.rows()).toEqual(someRows(3));
});

test('leaves generated columns to the server', async () => {
  const columns = {
    id: { type: 'uuid', properties: ['primary_key', 'init_with_uuid'] },
    at: { type: 'timestamp', properties: ['init_with_now'] },
  };
  const [row] = await (await makeTable(server, columns, [{}])).rows();
  expect(row.id).toMatch(/^[\da-f-]{36}$/);
  expect(row.at.getUTCFullYear()).toBeGreaterThan(2020);
});

test('stops pulling from an endless producer while the server stalls', async () => {
  const table = await makeTable(server, KEYED, [], { 'gpudb.insert.size': 10, 'gpudb.threads': 3 });
  table.proxy.intercept = ({ endpoint }) => (endpoint === INSERT ? stall() : undefined);
  let pulled = 0;
  function* endless() {
    for (;;) yield named(pulled++);
  }
  const controller = new AbortController();
  const writing = failureOf(
    new GPUdbWriter(table.settings, { signal: controller.signal }).write(endless()),
  );
  await until(() => expect(sizesOf(table)).toHaveLength(3));
  for (let turn = 0; turn < 20; turn++) await tick();
  expect(pulled).toBe(10 * (3 + 1));

  controller.abort();
  const error = await writing;
  expect(error).toMatchObject({
    code: 'ABORTED',
    written: 0,
    uncertain: someRows(30),
    unwritten: someRows(10, 30),
  });
});

test("a slow stream's partial batch goes out after the linger time", async () => {
  const table = await makeTable(server, KEYED, [], { 'gpudb.insert.linger.ms': 5 });
  async function* slow() {
    yield* someRows(3);
    await until(() => expect(sizesOf(table)).toEqual([3]));
    yield named(3);
  }
  expect(await new GPUdbWriter(table.settings).write(slow())).toMatchObject({ inserted: 4 });
});

describe('a failed write accounts for every row', () => {
  async function tableThatFailsBatch2() {
    const table = await makeTable(server, KEYED, [], SMALL);
    table.proxy.intercept = ({ endpoint, nth }) =>
      endpoint === INSERT && nth === 2 ? errorReply('Disk full') : undefined;
    return table;
  }

  test('when batch 2 of 3 fails', async () => {
    const table = await tableThatFailsBatch2();
    const error = await failureOf(new GPUdbWriter(table.settings).write(someRows(45)));
    expect(error).toBeInstanceOf(GPUdbWriteError);
    expect(error).toMatchObject({
      code: 'SERVER_ERROR',
      written: 10,
      unwritten: someRows(35, 10),
      uncertain: [],
    });
    expect(error.message).toMatch(/Disk full. Rows written: 10; not written: 35/);
    await table.insert(error.unwritten);
    expect(await table.rows()).toEqual(someRows(45));
  });

  test('when add triggered the request, and nobody awaited it', async () => {
    const table = await tableThatFailsBatch2();
    const writer = new GPUdbWriter(table.settings);
    for (const row of someRows(30)) writer.add(row);
    await expect(writer.close()).rejects.toMatchObject({
      written: 10,
      unwritten: someRows(20, 10),
    });
    await expect(writer.close()).resolves.toMatchObject({ inserted: 10 });
  });

  test('when add is awaited', async () => {
    const table = await tableThatFailsBatch2();
    const writer = new GPUdbWriter(table.settings);
    let added = 0;
    const error = await failureOf(
      (async () => {
        for (;;) await writer.add(named(added++));
      })(),
    );
    expect(error).toMatchObject({ written: 10, unwritten: someRows(added - 10, 10) });
    await expect(writer.flush()).rejects.toBe(error);
  });

  test('when record 7 lacks a value', async () => {
    const table = await makeTable(server, KEYED, [], { ...SMALL, 'gpudb.insert.size': 5 });
    const rows = someRows(12).with(7, { id: 7 });
    const error = await failureOf(new GPUdbWriter(table.settings).write(rows));
    expect(error.message).toContain(
      `Writing to ${table.name} failed. Row 7: column name (string) needs a string`,
    );
    expect(error).toMatchObject({ code: 'INVALID_VALUE', written: 5, unwritten: rows.slice(5) });
  });

  test('when the source throws, after storing what it gave', async () => {
    const table = await makeTable(server, KEYED);
    const cause = new Error('Source broke');
    async function* broken() {
      yield* someRows(3);
      throw cause;
    }
    await expect(table.insert(broken())).rejects.toMatchObject({
      code: 'WRITE_FAILED',
      cause,
      written: 3,
      unwritten: [],
    });
  });

  test('without waiting for a silent source', async () => {
    const table = await makeTable(server, KEYED, someRows(1), { 'gpudb.insert.linger.ms': 1 });
    async function* silent() {
      yield named(0);
      await stall();
    }
    await expect(new GPUdbWriter(table.settings).write(silent())).rejects.toMatchObject({
      unwritten: someRows(1),
    });
  });

  test('when the table is missing or the class does not fit', async () => {
    const table = await makeTable(server, KEYED);
    await expect(table.insert(someRows(2), { table: 'test.absent' })).rejects.toMatchObject({
      code: 'TABLE_NOT_FOUND',
      unwritten: someRows(2),
    });
    const row = new (defineRecord('Other', { id: { type: 'int' } }))({ id: 1 });
    await expect(table.insert([row])).rejects.toMatchObject({
      code: 'SCHEMA_MISMATCH',
      unwritten: [row],
    });
  });
});

test('add, flush and close serve code that pushes', async () => {
  const table = await makeTable(server, KEYLESS, [], SMALL);
  const writer = new GPUdbWriter(table.settings);
  for (const row of someRows(12)) await writer.add(row);
  expect(await writer.flush()).toMatchObject({ inserted: 12 });
  await writer.add(named(12));
  await writer[Symbol.asyncDispose]();
  expect(await writer.close()).toMatchObject({ inserted: 13 });
  expect(sizesOf(table)).toEqual([10, 2, 1]);
  await expect(writer.add(named(13))).rejects.toMatchObject({ code: 'CLOSED' });
  await expect(writer.write([])).rejects.toMatchObject({ code: 'CLOSED' });
});

test('refuses bad arguments', async () => {
  expect(() => new GPUdbWriter(server.url)).toThrow(/Set gpudb.table/);
  expect(() => new GPUdbWriter(server.url, { table: 't', onConflict: 'upsert' })).toThrow(
    /onConflict must be/,
  );
  await expect(new GPUdbWriter(server.url, { table: 't' }).write(named(1))).rejects.toThrow(
    /For one row, use add/,
  );
});
