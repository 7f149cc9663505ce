// What a read asks of the server.
import { describe, expect, test, vi } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import {
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows } from '../support/receiving.js';

const server = useServer();
const PAGES = { 'gpudb.read.size': 100 };
const BOTH = [
  ['a key', KEYED],
  ['no key', KEYLESS],
];

const endpointsOf = ({ proxy }) => proxy.calls.map(({ endpoint }) => endpoint);
const sortsOf = ({ proxy }) =>
  proxy.calls.filter(({ request }) => request.options.sort_by || request.options.order_by);

async function examinedBy(server, work) {
  const before = server.stats().rowsExamined;
  await work();
  return server.stats().rowsExamined - before;
}

describe.each(BOTH)('with %s', (_, columns) => {
  test('a few rows of a large table take two requests', async () => {
    const table = await makeTable(server, columns, someRows(3000), PAGES);
    const reader = new GPUdbReader(table.settings);
    await reader.readRows().count();
    for (const [action, count] of [
      [() => reader.readRows(table.name, 'id >= 2990').collect(), 10],
      [() => reader.readRows().take(10), 10],
      [() => reader.readRows().map(Object.values).take(1), 1],
    ]) {
      table.proxy.calls.length = 0;
      expect(await action()).toHaveLength(count);
      expect(endpointsOf(table).sort()).toEqual(['/get/records', '/show/table']);
      expect(sortsOf(table)).toEqual([]);
    }
  });

  test('take goes on past the first page', async () => {
    const table = await makeTable(server, columns, someRows(3000), PAGES);
    const ids = sortedIds(await new GPUdbReader(table.settings).readRows().take(450));
    expect(new Set(ids).size).toBe(450);
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each(['rows', 'columns'])('ten times the %s cost ten times the work', async (form) => {
    const work = [];
    for (const count of [3000, 30_000]) {
      const table = await makeTable(server, columns, someRows(count), PAGES);
      const reader = new GPUdbReader(table.settings);
      const read = async () => {
        const ids =
          form === 'rows'
            ? await reader.readRows().collect()
            : (await reader.readColumns(table.name, ['id']).collect()).flatMap(({ columns }) =>
                Array.from(columns.id, (id) => ({ id })),
              );
        expect(sortedIds(ids)).toEqual(range(count));
      };
      work.push(await examinedBy(server, read));
      expect(sortsOf(table)).toEqual([]);
    }
    expect(work[1] / work[0]).toBeLessThanOrEqual(12);
  });

  test('one partition keeps every thread busy, with few copies on the server', async () => {
    const settings = { ...PAGES, 'gpudb.threads': 4 };
    const table = await makeTable(server, columns, someRows(20_000), settings);
    let mostCopies = 0;
    // Pages are slow until four requests have been seen at once.
    table.proxy.intercept = async ({ endpoint }) => {
      mostCopies = Math.max(mostCopies, temporariesOn(server).length);
      if (endpoint !== '/get/records' || table.proxy.peakInFlight === 4) return;
      await new Promise((resolve) => setTimeout(resolve, 200));
    };
    const rows = new GPUdbReader(table.settings).readRows(table.name, '', { partitions: 1 });
    expect(sortedIds(await rows.collect())).toEqual(range(20_000));
    expect(table.proxy.peakInFlight).toBe(4);
    expect(table.proxy.callsTo('/create/projection')).toHaveLength(16);
    // The view, the slice being read, the next, and one that is being dropped.
    expect(mostCopies).toBeLessThanOrEqual(4);
  });
});

test.each([
  ['a far outlier', 'long', (id) => (id === 0 ? 10n ** 15n : BigInt(id))],
  ['keys past 2^53', 'long', (id) => 2n ** 62n + BigInt(id)],
  ['ever wider gaps', 'double', (id) => 1.001 ** id],
  ['text', 'string', (id) => `user ${id}`],
  ['text that is not ASCII', 'char32', (id) => `ключ ${id}`],
  ['UUIDs', 'uuid', (id) => id.toString(16).padStart(32, '0')],
])('a sample of %s gives no partition twice its share', async (_, type, keyOf) => {
  const rows = range(20_000).map((id) => ({ key: keyOf(id), id }));
  const columns = { key: { type, properties: KEY }, id: { type: 'int' } };
  const table = await makeTable(server, columns, rows, { 'gpudb.read.size': 1000 });
  const parts = await new GPUdbReader(table.settings)
    .readRows(table.name, '', { partitions: 8 })
    .mapPartitions(async (rows) => {
      const gathered = [];
      for await (const row of rows) gathered.push(row);
      return [gathered];
    })
    .collect();
  expect(sortedIds(parts.flat())).toEqual(range(20_000));
  expect(Math.max(...parts.map(({ length }) => length))).toBeLessThanOrEqual(5000);
  expect(table.proxy.callsTo('/aggregate/groupby')).toHaveLength(1);
});

test('a keyless table of few distinct rows is still cut', async () => {
  const rows = range(30_000).map((id) => ({ id: id % 8 }));
  const table = await makeTable(server, { id: { type: 'int' } }, rows, { 'gpudb.read.size': 1000 });
  expect(sortedIds(await new GPUdbReader(table.settings).readRows().collect())).toEqual(
    sortedIds(rows),
  );
  expect(table.proxy.callsTo('/create/projection').length).toBeGreaterThanOrEqual(4);
});

test.each([
  ['a partitionColumn', { partitionColumn: 'name', partitions: 2 }],
  ['expressions', { partitions: ['id < 5000', 'id >= 5000'] }],
])('partitions by %s are sliced too', async (_, options) => {
  const table = await makeTable(server, KEYED, someRows(10_000), PAGES);
  const rows = new GPUdbReader(table.settings).readRows(table.name, '', options);
  expect(sortedIds(await rows.collect())).toEqual(range(10_000));
  expect(table.proxy.callsTo('/create/projection')).toHaveLength(16);
  expect(sortsOf(table)).toEqual([]);
});

test('nulls do not make the sample grow', async () => {
  const rows = range(60_000).map((n) => ({ tip: n % 4 === 0 ? null : n }));
  const table = await makeTable(server, { tip: { type: 'int', nullable: true } }, rows);
  expect(await new GPUdbReader(table.settings).readRows().collect()).toHaveLength(60_000);
  expect(table.proxy.callsTo('/aggregate/groupby')).toHaveLength(1);
});

test('a column is cut by another that is not read', async () => {
  const table = await makeTable(
    server,
    KEYLESS,
    range(3000).map((id) => ({ id, name: 'x' })),
    PAGES,
  );
  const batches = await new GPUdbReader(table.settings).readColumns(table.name, ['name']).collect();
  expect(batches.flatMap(({ columns }) => columns.name)).toEqual(Array(3000).fill('x'));
  expect(table.proxy.callsTo('/create/projection')).toHaveLength(16);
});

test('the server judges a partitionColumn that may be a keyword', async () => {
  const rows = range(500).map((id) => ({ id, end: id }));
  const table = await makeTable(server, { id: KEYED.id, end: { type: 'int' } }, rows, PAGES);
  const read = new GPUdbReader(table.settings).readRows(table.name, '', { partitionColumn: 'end' });
  expect(sortedIds(await read.collect())).toEqual(range(500));
});

test('a snapshot is copied once', async () => {
  const table = await makeTable(server, KEYED, someRows(3000), PAGES);
  const rows = new GPUdbReader(table.settings).readRows(table.name, '', { snapshot: true });
  expect(sortedIds(await rows.collect())).toEqual(range(3000));
  expect(table.proxy.callsTo('/create/projection')).toHaveLength(1);
  expect(temporariesOn(server)).toEqual([]);
});

test.each(['6.2.0.0', '7.1.10.0'])('GPUdb %s reads a table with a string key', async (version) => {
  const old = await ownServer({ version });
  const columns = { id: KEYLESS.id, name: { type: 'string', properties: KEY } };
  const table = await makeTable(old, columns, someRows(6000), PAGES);
  const logger = { warn: vi.fn() };
  const reader = new GPUdbReader(table.settings, { logger });
  expect(sortedIds(await reader.readRows().collect())).toEqual(range(6000));
  expect(logger.warn).not.toHaveBeenCalled();
  // Without HASH there is nothing to cut such a key by.
  expect(table.proxy.callsTo('/create/projection')).toHaveLength(version < '7' ? 1 : 16);
});

describe.each(['2020', 'in', '1st', 'a.b'])('a column named %s', (name) => {
  test.each([
    ['the key', KEY, []],
    ['part of the key', KEY, KEY],
    ['in a keyless table', [], []],
  ])('is read, and is in no expression: %s', async (_, properties, others) => {
    const columns = {
      [name]: { type: 'int', properties },
      id: { type: 'int', properties: others },
    };
    const rows = range(2500).map((id) => ({ [name]: id, id }));
    const table = await makeTable(server, columns, rows, PAGES);
    const reader = new GPUdbReader(table.settings);
    const found = await reader.readRows().collect();
    expect(found.toSorted((a, b) => a.id - b.id)).toEqual(rows);
    for (const wanted of [name, 'id']) {
      const batches = await reader.readColumns(table.name, [wanted]).collect();
      const values = batches.flatMap(({ columns }) => [...columns[wanted]]);
      expect(values.sort((a, b) => a - b)).toEqual(range(2500));
    }
    const texts = table.proxy.calls.flatMap(({ request }) => [
      ...(request.column_names ?? []),
      request.expression ?? '',
      request.options.expression ?? '',
      request.options.sort_by ?? '',
    ]);
    // Ranges may hold the number 2020, but never compare it.
    const asColumn = new RegExp(`(^|\\()${name}( |\\)|$)`);
    expect(texts.filter((text) => asColumn.test(text))).toEqual([]);
    expect(temporariesOn(server)).toEqual([]);
  });

  test('is refused as a partitionColumn or a cursorColumn', async () => {
    const table = await makeTable(server, { [name]: { type: 'int' } });
    const rows = new GPUdbReader(table.settings).readRows(table.name, '', {
      partitionColumn: name,
    });
    await expect(rows.collect()).rejects.toThrow(/cannot refer to a column named/);
    await expect(started(table.direct, { cursorColumn: name })).rejects.toThrow(/plain word/);
  });
});

describe('a fill', () => {
  const scattered = (count) => range(count).map((n) => named((n * 7919) % count));
  const fill = async (table, count, options?) => {
    const from = { cursorColumn: 'id', from: 'beginning', probe: false };
    const receiver = await started(table.settings, { ...from, ...options });
    expect((await takeRows(receiver, count)).map(({ id }) => Number(id))).toEqual(range(count));
    await receiver.stop();
  };

  test.each(BOTH)('with %s is in order, and far from quadratic', async (_, columns) => {
    const work = [];
    for (const count of [3000, 30_000]) {
      const table = await makeTable(server, columns, scattered(count), PAGES);
      work.push(await examinedBy(server, () => fill(table, count)));
    }
    expect(work[1] / work[0]).toBeLessThanOrEqual(15);
    await vi.waitUntil(() => temporariesOn(server).length === 0, 30_000);
  });

  test.each([
    ['refused', '/create/projection', () => errorReply('Access denied')],
    ['lost', '/get/records', () => errorReply('Table does not exist: x')],
  ])('goes on by sorted pages where copies are %s', async (_, failing, reply) => {
    const table = await makeTable(server, KEYED, scattered(4000), PAGES);
    table.proxy.intercept = ({ endpoint, request }) =>
      endpoint === failing && (endpoint !== '/get/records' || request.offset > 0)
        ? reply()
        : undefined;
    await fill(table, 4000, { maxBufferBytes: 8000 });
  });
});
