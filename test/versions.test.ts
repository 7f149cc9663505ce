// The main paths, on the oldest releases that are in wide use and on the latest.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exportTable, loadFile } from '../src/files/index.js';
import { connect, GPUdbReader } from '../src/index.js';
import {
  byId,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  temporariesOn,
  useServer,
} from './support/fixture.js';
import { started, takeRows } from './support/receiving.js';

const ROW_COUNT = 120;
const SMALL_PAGES = { 'gpudb.read.size': 25, 'gpudb.insert.size': 50, 'gpudb.threads': 2 };
const BYTES = { data: { type: 'bytes' } };

const rowOf = (id) => ({ id, name: `row ${id}`, data: Uint8Array.of(id, 0, 255) });
const ROWS = range(ROW_COUNT).map(rowOf);

/** Rows in the order of their ids, with values that compare alike however they were read. */
const plain = (rows) =>
  byId(rows).map(({ id, name, data }) => ({
    id: Number(id),
    name,
    data: data && Uint8Array.from(data),
  }));

describe.each([
  ['7.1.0', '7.1.0.0'],
  ['7.1.10', '7.1.10.0'],
  ['7.2.0', '7.2.0.0'],
  ['the latest', undefined],
])('as %s', (_, version) => {
  const server = useServer({ version, workers: 2 });

  async function filled(columns = KEYED, rows = ROWS) {
    const made = await makeTable(server, { ...columns, ...BYTES }, rows, SMALL_PAGES);
    const db = connect(made.settings);
    onTestFinished(() => db.close());
    return { ...made, db, reader: new GPUdbReader(made.settings) };
  }

  test.each([
    ['keyed', KEYED],
    ['keyless', KEYLESS],
  ])('a %s table is written, and read whole, filtered and by column', async (_, columns) => {
    const { reader, name } = await filled(columns);
    expect(plain(await reader.readRows().collect())).toEqual(ROWS);
    expect(plain(await reader.readRows(name, 'id >= 20').collect())).toEqual(ROWS.slice(20));
    const batches = await reader.readColumns(name, ['id', 'name', 'data']).collect();
    const rows = batches.flatMap(({ length, columns: { id, name, data } }) =>
      range(length).map((at) => ({ id: id[at], name: name[at], data: data[at] })),
    );
    expect(plain(rows)).toEqual(ROWS);
    expect(temporariesOn(server)).toEqual([]);
  });

  // Before 7.2 bytes are store_only, and no copy can hold them.
  const copiesBytes = !version?.startsWith('7.1');

  test('a snapshot misses a later delete', async () => {
    const stored = copiesBytes ? ROWS : ROWS.map(({ id, name }) => ({ id, name }));
    const columns = { ...KEYED, ...(copiesBytes && BYTES) };
    const { settings, name, remove } = await makeTable(server, columns, stored, SMALL_PAGES);
    const rows = [];
    for await (const row of new GPUdbReader(settings).readRows(name, undefined, { snapshot: true }))
      if (rows.push(row) === 1) await remove('id >= 0');
    expect(plain(rows)).toEqual(stored);
    expect(temporariesOn(server)).toEqual([]);
  });

  if (!copiesBytes) {
    test('a snapshot of bytes is refused by name', async () => {
      const { reader, name } = await filled();
      const rows = reader.readRows(name, undefined, { snapshot: true });
      await expect(rows.collect()).rejects.toThrow('Column data');
      expect(temporariesOn(server)).toEqual([]);
    });
  }

  test('a receiver backfills the table, and then follows it', async () => {
    const { settings, insert } = await filled();
    const receiver = await started(settings, { cursorColumn: 'id', from: 'beginning' });
    const backfilled = await takeRows(receiver, ROW_COUNT);
    await insert([rowOf(ROW_COUNT)]);
    expect(plain([...backfilled, ...(await takeRows(receiver, 1))])).toEqual([
      ...ROWS,
      rowOf(ROW_COUNT),
    ]);
  });

  test('the table operations work', async () => {
    const { db, Record, name } = await filled();
    const table = db.table(Record, name);
    expect(await db.tables()).toContain(name);
    expect((await db.describe(name)).primaryKey).toEqual(['id']);
    expect(plain(await table.getMany([{ id: 3 }, { id: 99 }]))).toEqual([rowOf(3), rowOf(99)]);
    expect(await table.update({ id: 3 }, { name: 'three' })).toBe(1);
    expect((await table.get({ id: 3 })).name).toBe('three');
    expect(await table.delete({ id: { max: 9 } })).toBe(10);
    expect(await table.count()).toBe(ROW_COUNT - 10);
    const newest = await table.read({ orderBy: { id: 'desc' }, limit: 60 }).collect();
    expect(newest.map(({ id }) => id)).toEqual(range(60, 60).reverse());
    expect(await table.drop()).toBe(true);
    expect(await table.exists()).toBe(false);
  });

  test('a query of several pages gives every row once', async () => {
    const { db, name } = await filled();
    const rows = await db.query(`SELECT * FROM ${name} WHERE id >= ?`, [20]).collect();
    expect(plain(rows)).toEqual(ROWS.slice(20));
    expect(temporariesOn(server)).toEqual([]);
  });

  test('an export loads into another table', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'versions-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const file = join(folder, 'rows.csv');
    const [source, target] = [await filled(), await filled(KEYED, [])];
    await exportTable(source.settings, file, { table: source.name });
    expect((await loadFile(target.settings, file, { table: target.name })).inserted).toBe(
      ROW_COUNT,
    );
    expect(plain(await target.rows())).toEqual(ROWS);
  });
});
