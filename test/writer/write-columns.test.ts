import { Readable } from 'node:stream';
import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { defineRecord, GPUdbReader, GPUdbWriter } from '../../src/index.js';
import { runModule } from '../support/child.js';
import {
  byId,
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  useServer,
} from '../support/fixture.js';

const server = useServer();
const SMALL = { 'gpudb.insert.size': 7 };

const batchOf = (ids) => ({
  columns: { id: Float64Array.from(ids), name: ids.map((id) => named(id).name) },
});
const writerOf = (table, options?) => new GPUdbWriter(table.settings, options);

test('copies what readColumns gives, each row to the worker that owns it', async () => {
  const cluster = await ownServer({ workers: 3 });
  const columns = { ...KEYED, flag: { type: 'boolean', nullable: true } };
  const rows = someRows(200).map((row) => ({ ...row, flag: [true, false, null][row.id % 3] }));
  const [from, to] = [await makeTable(cluster, columns, rows), await makeTable(cluster, columns)];
  const before = cluster.stats().rowsByRank;
  const batches = new GPUdbReader(from.direct).readColumns(from.name, Object.keys(columns));
  expect((await new GPUdbWriter(to.direct).writeColumns(batches)).inserted).toBe(200);
  expect(byId(await to.rows())).toEqual(rows);
  expect(before[0]).toBe(0);
  expect(cluster.stats()).toMatchObject({
    rowsByRank: before.map((count) => count * 2),
    misroutedRows: 0,
  });
});

test('among routed rows, a bad one takes no place in a batch, and a default stays its own', async () => {
  const cluster = await ownServer({ workers: 3 });
  const table = await makeTable(cluster, { ...KEYED, size: { type: 'int', default: 5 } });
  const rejected = [];
  const writer = new GPUdbWriter(
    { ...table.direct, ...SMALL },
    { onReject: (_row, _reason, index) => void rejected.push(index) },
  );
  const [bare, sized] = [batchOf(range(40)), batchOf(range(80).slice(40))];
  const bad = [0, 6, 7, 20, 39];
  for (const id of bad) bare.columns.name[id] = id;
  sized.columns.size = new Int32Array(40).fill(9);
  expect((await writer.writeColumns([bare, sized])).inserted).toBe(75);
  expect(rejected).toEqual(bad);
  const good = range(80).filter((id) => !bad.includes(id));
  expect(byId(await table.rows())).toEqual(
    good.map((id) => ({ ...named(id), size: id < 40 ? 5 : 9 })),
  );
  expect(cluster.stats().misroutedRows).toBe(0);
});

test('a bad value names its row and column, and write takes the unwritten rows', async () => {
  const columns = { id: KEYED.id, label: { name: 'name', type: 'string' } };
  const table = await makeTable(server, columns, [], SMALL);
  const writer = writerOf(table, { recordClass: table.Record });
  const error = await failureOf(writer.writeColumns([range(20), [20, 0.5], [22]].map(batchOf)));
  expect(error.message).toMatch(/Row 21: column id \(long\) needs .* got 0.5/);
  expect(error.written + error.unwritten.length).toBe(23);
  await writer.write(error.unwritten.filter(({ id }) => id !== 0.5));
  expect(byId(await table.rows()).map(({ id }) => id)).toEqual([...range(21), 22]);
});

test('onReject gets the values that a reused array had', async () => {
  const table = await makeTable(server, KEYED, [named(1), named(4)]);
  const rejected = [];
  const writer = writerOf(table, { onReject: (row, _, index) => rejected.push([index, row]) });
  const batch = batchOf([0, 0]);
  function* refilled() {
    for (const id of [0, 2, 4]) {
      batch.columns.id.set([id, id + 1]);
      batch.columns.name.fill(`from ${id}`);
      yield batch;
    }
  }
  expect(await writer.writeColumns(refilled())).toEqual({ inserted: 4, updated: 0, rejected: 2 });
  expect(rejected).toEqual([
    [1, { id: 1, name: 'from 0' }],
    [4, { id: 4, name: 'from 4' }],
  ]);
});

test('a batch may be refilled as soon as the call is made, and the last of a key wins', async () => {
  const table = await makeTable(server, KEYED);
  const batch = { columns: { id: Buffer.of(1, 1), name: ['old', 'new'] } };
  const writing = writerOf(table, { onConflict: 'update' }).writeColumns(batch);
  batch.columns.id.fill(9);
  expect(await writing).toEqual({ inserted: 1, updated: 1, rejected: 0 });
  expect(await table.rows()).toEqual([{ id: 1, name: 'new' }]);
});

test('rows that a failed source or a missing table leaves are accounted for', async () => {
  const table = await makeTable(server, KEYLESS);
  async function* broken() {
    yield batchOf([1, 2]);
    throw new Error('no more');
  }
  expect(await failureOf(writerOf(table).writeColumns(broken()))).toMatchObject({ written: 2 });
  const missing = writerOf(table, { table: 'test.missing' }).writeColumns(batchOf([3]));
  expect((await failureOf(missing)).unwritten).toEqual([named(3)]);
});

test('rows whose reply is lost come back as uncertain, where there is no key to check', async () => {
  const table = await makeTable(server, KEYLESS);
  table.proxy.intercept = async ({ endpoint, forward }) =>
    endpoint === '/insert/records' ? (await forward(), 'reset') : undefined;
  const error = await failureOf(writerOf(table).writeColumns(batchOf([1, 2])));
  expect(error).toMatchObject({ written: 0, unwritten: [], uncertain: [named(1), named(2)] });
});

test('a column that is left out is null or takes its default, and a stray one is refused', async () => {
  const table = await makeTable(server, {
    ...KEYED,
    note: { type: 'string', nullable: true },
    size: { type: 'int', nullable: true, default: 5 },
  });
  const writer = writerOf(table);
  await writer.writeColumns([
    batchOf([1]),
    { columns: { ...batchOf([2, 3]).columns, size: [undefined, null] } },
  ]);
  expect(byId(await table.rows())).toEqual(
    [5, 5, null].map((size, index) => ({ ...named(index + 1), note: null, size })),
  );
  const stray = writer.writeColumns({ columns: { ...batchOf([4]).columns, nots: ['x'] } });
  expect((await failureOf(stray)).message).toMatch(/nots.* is not a column/);
});

test('a null in a column that takes none is a bad value, and an empty batch is no fault', async () => {
  const table = await makeTable(server, KEYED);
  const writer = writerOf(table);
  const empty = arrow.tableFromArrays(batchOf([1]).columns).slice(1);
  expect((await writer.writeColumns([empty, batchOf([])])).inserted).toBe(0);
  const writing = writer.writeColumns({ ...batchOf([1]), nulls: { id: Uint8Array.of(1) } });
  expect((await failureOf(writing)).unwritten).toEqual([{ ...named(1), id: null }]);
});

test('takes the batches of an Arrow stream', async () => {
  const table = await makeTable(server, KEYED);
  const bytes = arrow.tableToIPC(arrow.tableFromArrays(batchOf([1, 2]).columns));
  await writerOf(table).writeColumns(await arrow.RecordBatchReader.from(Readable.from([bytes])));
  expect(byId(await table.rows())).toEqual([named(1), named(2)]);
});

test.each([
  ['an iterator', (tables) => tables.values()],
  ['a stream', (tables) => Readable.from(tables)],
])('a failure lists all of an Arrow table that came from %s', async (_, sourceOf) => {
  const table = await makeTable(server, { id: { type: 'int' } });
  const [first, ...rest] = [
    [0, 1.5],
    [2, 3],
    [4, 5],
  ].map((ids) => arrow.tableFromArrays({ id: Float64Array.from(ids) }));
  const error = await failureOf(writerOf(table).writeColumns(sourceOf([first.concat(...rest)])));
  expect(error.unwritten.map(({ id }) => id)).toEqual([0, 1.5, 2, 3, 4, 5]);
});

test('a column with the name of a field does not take the place of that field', async () => {
  const table = await makeTable(server, {
    full_name: { type: 'string' },
    name: { type: 'string', default: 'x' },
  });
  const recordClass = defineRecord('Person', { name: { name: 'full_name', type: 'string' } });
  const batch = { columns: { full_name: ['Ada Lovelace'], name: ['ada'] } };
  expect(await failureOf(writerOf(table, { recordClass }).writeColumns(batch))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining('the field name stands for full_name'),
    unwritten: [{ name: 'Ada Lovelace', 'column name': 'ada' }],
  });
  expect(await table.rows()).toEqual([]);
});

test('a date behind a proxy keeps its milliseconds, in columns and in rows', async () => {
  const table = await makeTable(server, { at: { type: 'timestamp' } });
  const date = new Date(1_700_000_000_123);
  const at = new Proxy(date, { get: (target, key) => target[key]?.bind(target) });
  await writerOf(table).writeColumns({ columns: { at: [at] } });
  await writerOf(table).write([{ at }]);
  expect(await table.rows()).toEqual([{ at: date }, { at: date }]);
});

test('writes where code generation is forbidden', async () => {
  const table = await makeTable(server, { ...KEYED, tip: { type: 'float', nullable: true } });
  const program = `import { GPUdbWriter } from 'gpudb-connector';
    await new GPUdbWriter(${JSON.stringify(table.direct)}).writeColumns({
      columns: { id: BigInt64Array.of(1n, 2n), name: ['row 1', 'row 2'], tip: Float32Array.of(0, 2) },
      nulls: { tip: Uint8Array.of(1, 0) },
    });`;
  await runModule(program, ['--disallow-code-generation-from-strings']);
  expect(byId(await table.rows())).toEqual([
    { ...named(1), tip: null },
    { ...named(2), tip: 2 },
  ]);
});

test.each([
  [[named(1)], /For rows, use write/],
  [null, /writeColumns takes batches/],
  [{ columns: {} }, /no columns/],
  [{ columns: { id: [1, 2], name: ['a'] } }, /name has 1 values, but the batch has 2 rows/],
  [{ columns: { id: 1 } }, /id must be an array/],
  [{ columns: { id: [1] }, nulls: { di: Uint8Array.of(1) } }, /nulls for di/],
  [arrow.tableFromArrays({ id: [{ a: 1 }] }), /id holds the Arrow type Struct/],
])('refuses a malformed batch (%#)', async (batch, message) => {
  const writer = new GPUdbWriter(server.settings, { table: 'test.unused' });
  const error = await failureOf(writer.writeColumns(batch));
  expect(error).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  });
});

const raw = (type, data) => arrow.makeVector(arrow.makeData({ type, data }));
const wide = (type, value) => raw(type, BigInt64Array.of(0n, value));
const LISTS_OF_TIMES = arrow.vectorFromArray(
  [[0], [5000]],
  new arrow.List(new arrow.Field('item', new arrow.TimestampSecond())),
);
const NOON = Date.UTC(1969, 6, 20, 12);

/** Writes a vector but for its first value. */
async function writeSlice(type, vector) {
  const table = await makeTable(server, {
    id: { type: 'int', properties: KEY },
    value: { type, nullable: true },
  });
  const id = arrow.makeVector(BigInt64Array.from(range(vector.length), BigInt));
  await writerOf(table).writeColumns(new arrow.Table({ id, value: vector }).slice(1));
  return byId(await table.rows()).map(({ value }) => value);
}

test.each([
  ['string', arrow.vectorFromArray(['a', 'b', null, '\ufeffa', 'b']), ['b', null, '\ufeffa', 'b']],
  ['float', arrow.vectorFromArray([1, null, 1.5], new arrow.Float16()), [null, 1.5]],
  ['long', raw(new arrow.Uint32(), Uint32Array.of(0, 2 ** 32 - 1)), [2n ** 32n - 1n]],
  ['timestamp', wide(new arrow.TimestampSecond(), BigInt(NOON / 1000)), [new Date(NOON)]],
  ['timestamp', wide(new arrow.TimestampMicrosecond(), BigInt(NOON) * 1000n), [new Date(NOON)]],
  ['datetime', wide(new arrow.TimestampNanosecond(), 1_000_000n), ['1970-01-01 00:00:00.001']],
  ['date', raw(new arrow.DateDay(), Int32Array.of(0, -1)), ['1969-12-31']],
  ['date', wide(new arrow.DateMillisecond(), 86_400_000n), ['1970-01-02']],
  ['time', raw(new arrow.TimeSecond(), Int32Array.of(0, 61)), ['00:01:01.000']],
  ['time', wide(new arrow.TimeMicrosecond(), 1_500_000n), ['00:00:01.500']],
  [
    'decimal(12,3)',
    raw(new arrow.Decimal(3, 12), Uint32Array.of(0, 0, 0, 0, -1250, -1, -1, -1)),
    ['-1.250'],
  ],
])('fills a %s column from Arrow (%#)', async (type, vector, expected) => {
  expect(await writeSlice(type, vector)).toEqual(expected);
});

test.each([
  ['timestamp', wide(new arrow.TimestampNanosecond(), 1n), /Row 0: column value .*nanoseconds: 1n/],
  ['string', wide(new arrow.TimeMicrosecond(), 1n), /Row 0: column value .*microseconds: 1n/],
  ['date', wide(new arrow.TimestampSecond(), 1n), /Row 0: column value .*00:00:01/],
  ['long', wide(new arrow.TimestampSecond(), 5n), /Row 0: column value .*1970-01-01T00:00:05/],
  ['double', raw(new arrow.DateDay(), Int32Array.of(0, 1)), /Row 0: column value .*1970-01-02/],
  ['array(long)', LISTS_OF_TIMES, /Row 0: column value .*1970-01-01T00:00:05/],
  ['int', wide(new arrow.Int64(), 2n ** 31n), /Row 0: column value .*2147483648/],
])('refuses an Arrow value that a %s column would change', async (type, vector, message) => {
  expect((await failureOf(writeSlice(type, vector))).message).toMatch(message);
});
