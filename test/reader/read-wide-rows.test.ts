import { expect, onTestFinished, test } from 'vitest';
import { connect, GPUdbReader } from '../../src/index.js';
import { runModule } from '../support/child.js';
import {
  byId,
  failureOf,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { underSmallHeap } from '../support/small-heap.js';

const server = useServer();
const rowsOf = (count, widthOf) =>
  range(count).map((id) => ({ id, name: 'x'.repeat(widthOf(id)) }));
const SMALL_REPLIES = { 'gpudb.reply.max.bytes': 200_000 };

test('a table that is larger than the heap is read with the default settings', async () => {
  const { direct, name } = await makeTable(
    server,
    KEYED,
    rowsOf(1200, () => 60_000),
  );
  const program = `
    import { GPUdbReader } from 'gpudb-connector';
    const reader = new GPUdbReader(${JSON.stringify(direct)});
    for (const ids of [
      reader.readRows().map(({ id }) => id),
      reader.readColumns(undefined, ['id', 'name']).flatMap(({ columns }) => columns.id),
      reader.query('SELECT * FROM ${name} ORDER BY id').map(({ id }) => id),
    ]) {
      const all = await ids.collect();
      console.log(all.length, new Set(all).size);
    }`;
  const { stdout, stderr } = await runModule(program, ['--max-old-space-size=64']);
  expect(stdout, stderr).toBe('1200 1200\n'.repeat(3));
});

test.each([
  ['a key', 'all', KEYED, () => 1000],
  ['no key', 'the later', KEYLESS, (id) => (id < 700 ? 1 : 2000)],
  ['no key', 'the first', KEYLESS, (id) => (id < 300 ? 2000 : 1)],
])(
  'with %s and %s rows wide, pages shrink and each row comes once',
  async (_, __, columns, widthOf) => {
    const rows = rowsOf(1000, widthOf);
    const { settings, Record, name } = await makeTable(server, columns, rows, {
      ...SMALL_REPLIES,
      'gpudb.read.size': 400,
    });
    const db = connect(settings);
    onTestFinished(() => db.close());
    const reader = new GPUdbReader(settings);
    const plain = (read) => read.map(({ id, name }) => ({ id: Number(id), name })).collect();
    for (const options of [
      {},
      { snapshot: true, partitions: 1 },
      { partitions: ['id < 9', 'id >= 9'] },
    ])
      expect(byId(await plain(reader.readTable(Record, options)))).toEqual(rows);
    for (const snapshot of [false, true])
      expect(await plain(reader.query(`SELECT * FROM ${name} ORDER BY id`, { snapshot }))).toEqual(
        rows,
      );
    expect(await plain(db.table(Record, name).read({ orderBy: { id: 'asc' } }))).toEqual(rows);
    expect(temporariesOn(server)).toEqual([]);
  },
);

test('pages grow again after the wide rows', async () => {
  const rows = rowsOf(20_000, (id) => (id < 300 ? 2000 : 1));
  const { settings, proxy } = await makeTable(server, KEYED, rows, SMALL_REPLIES);
  const read = new GPUdbReader(settings).readRows({ snapshot: true, partitions: 1 });
  expect(await read.collect()).toHaveLength(20_000);
  const limits = proxy.callsTo('/get/records').map(({ request }) => request.limit);
  // From the smallest page on: 7 pages of wide rows, 4 steps of growth with 4 pages in flight at
  // each, and 5 pages of over 4,000 rows. Without growth it would take hundreds.
  expect(limits.length - limits.indexOf(Math.min(...limits))).toBeLessThanOrEqual(7 + 4 * 4 + 5);
});

test('rows that are too wide for any page fail with the setting to raise', async () => {
  const { settings, name } = await makeTable(
    server,
    KEYED,
    rowsOf(2, () => 300_000),
    SMALL_REPLIES,
  );
  const reader = new GPUdbReader(settings);
  for (const read of [reader.readRows(), reader.query(`SELECT * FROM ${name}`)])
    expect((await failureOf(read.collect())).message).toContain('gpudb.reply.max.bytes');
});

test('a union of single pages that is larger than the heap is read', async () => {
  const { direct } = await makeTable(
    server,
    KEYED,
    rowsOf(20, () => 60_000),
  );
  const lines = await underSmallHeap(`
    import { GPUdbReader } from 'gpudb-connector';
    const reader = new GPUdbReader(${JSON.stringify(direct)});
    const all = [...times(100, () => reader.readRows())].reduce((a, b) => a.union(b));
    await report([() => all.map(({ id }) => id).collect()]);`);
  expect(lines).toEqual(['2000']);
});
