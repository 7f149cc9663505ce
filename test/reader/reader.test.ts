import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineRecord, GPUdbReader, GPUdbWriter } from '../../src/index.js';
import { VALUES } from '../support/arbitraries.js';
import {
  byId,
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply, fieldsOf, okReply, stall } from '../support/http-proxy.js';
import { until } from '../support/receiving.js';

// Pages are capped far below gpudb.read.size, so that small tables need slices.
const server = useServer({ maxGetRecordsSize: 25 });

const read = (table, options?, filter?) =>
  new GPUdbReader(table.settings).readTable(table.Record, table.name, filter, options);
const pagesOf = (table) =>
  table.proxy.callsTo('/get/records').filter(({ request }) => request.limit !== 1);

const sortedBy = (rows, name) => rows.toSorted((a, b) => (a[name] < b[name] ? -1 : 1));

function partitionsOf(dataset) {
  return dataset
    .mapPartitions(async (rows) => {
      const gathered = [];
      for await (const row of rows) gathered.push(row);
      return [gathered];
    })
    .collect();
}

/** Runs `change` just before the server sees the `nth` page request. */
function beforePage(table, nth, change) {
  table.proxy.intercept = async (call) =>
    pagesOf(table)[nth - 1] === call ? await change() : undefined;
}

describe('partitions', () => {
  test.each([
    ['even keys', range(400), 4],
    ['one far outlier', [...range(999, 1), 10 ** 12], 4],
    ['keys past 2^53', range(100).map((n) => 2n ** 62n + BigInt(n)), 7],
    ['3 rows in 8 partitions', [1, 2, 3], 8],
    ['an empty table', [], 4],
  ])('cover %s once, in fair shares', async (_, ids, partitions) => {
    const rows = ids.map((id) => ({ id: BigInt(id) }));
    const table = await makeTable(server, { id: { type: 'long', properties: KEY } }, rows);
    const parts = await partitionsOf(read(table, { partitions }));
    expect(parts.flatMap((part) => sortedBy(part, 'id')).map(({ id }) => ({ id }))).toEqual(rows);
    expect(parts).toHaveLength(Math.max(1, Math.min(partitions, ids.length)));
    for (const part of parts)
      expect(part.length).toBeLessThanOrEqual(Math.ceil(ids.length / partitions));
  });

  test.each([
    ['nulls', 'int', [null, 1, 2, null, 9], 3],
    ['only nulls', 'int', [null, null, null], 3],
    ['one common value', 'int', [...range(30), ...Array(40).fill(30), ...range(30, 31)], 5],
    [
      'NaN and infinities',
      'double',
      [NaN, Infinity, -Infinity, null, -0, ...range(20).map((n) => n / 10)],
      4,
    ],
    ['floats', 'float', range(90).map((n) => Math.fround(n / 10)), 3],
    ['awkward strings', 'string', ["'", '"', `'"`, '', 'é', '😀', '\uffff', 'a\\', null], 4],
  ])('of a column with %s', async (_, type, values, partitions) => {
    const rows = values.map((value, id) => ({ id, value }));
    const table = await makeTable(server, { id: KEYED.id, value: { type, nullable: true } }, rows);
    const parts = await partitionsOf(read(table, { partitions, partitionColumn: 'value' }));
    expect(sortedIds(parts.flat())).toEqual(range(rows.length));
    expect(parts.length).toBeLessThanOrEqual(partitions);
    for (const part of parts.filter((rows) => new Set(rows.map(({ value }) => value)).size > 1)) {
      expect(part.length).toBeLessThanOrEqual((2 * rows.length) / partitions);
    }
  });

  test('use the part of a composite key that spreads best', async () => {
    const columns = { tenant: { type: 'int', properties: KEY }, id: KEYED.id };
    const table = await makeTable(
      server,
      columns,
      range(80).map((id) => ({ tenant: 1, id })),
    );
    expect((await partitionsOf(read(table))).map(({ length }) => length)).toEqual([20, 20, 20, 20]);
  });

  test("are each ANDed with the user's filter", async () => {
    const table = await makeTable(server, KEYED, someRows(100));
    const dataset = read(table, { partitions: 2 }, 'id < 10 or id >= 90');
    expect(sortedIds(await dataset.collect())).toEqual([...range(10), ...range(10, 90)]);
    expect(await dataset.mapPartitions((_, { label }) => [label]).collect()).toEqual([
      '(id < 10 or id >= 90) and (id < 90)',
      '(id < 10 or id >= 90) and (id >= 90)',
    ]);
  });

  test.each([KEYED, KEYLESS])("may be the caller's own, but must not overlap", async (columns) => {
    const table = await makeTable(server, columns, someRows(100));
    const own = read(table, { partitions: ['id < 60', 'id >= 90'] }, 'id >= 20');
    expect((await partitionsOf(own)).map(sortedIds)).toEqual([range(40, 20), range(10, 90)]);
    expect(await own.count()).toBe(50);
    await expect(read(table, { partitions: ['id < 60', 'id > 55'] }).collect()).rejects.toThrow(
      /overlap: 4 rows/,
    );
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each([[0], [-1], [1.5], ['4'], [[]], [['']]])(
    'a count of %j is refused before any request',
    async (partitions) => {
      const table = await makeTable(server, KEYED);
      expect(() => read(table, { partitions })).toThrow(/partitions/);
      expect(table.proxy.calls).toEqual([]);
    },
  );

  test('are read gpudb.threads at a time', async () => {
    const table = await makeTable(server, KEYED, someRows(400), { 'gpudb.threads': 3 });
    // The partitions' requests wait until three of them have been seen at once.
    table.proxy.intercept = async ({ endpoint, request }) => {
      if (endpoint === '/get/records' && request.options.expression)
        await until(() => expect(table.proxy.peakInFlight).toBeGreaterThan(2));
    };
    expect(await read(table, { partitions: 8 }).collect()).toHaveLength(400);
    expect(table.proxy.peakInFlight).toBe(3);
  });
});

describe('with a primary key', () => {
  const unordered = [
    'wkt',
    'json',
    'array(long)',
    'array(string)',
    'array(boolean)',
    'vector(2)',
    'bytes',
  ];
  test.each(Object.keys(VALUES).filter((type) => !unordered.includes(type)))(
    'a %s key pages exactly',
    async (type) => {
      const columns = { key: { type, properties: KEY }, id: { type: 'int', properties: KEY } };
      const keys = fc.sample(VALUES[type], { seed: 5, numRuns: 30 });
      const rows = range(120).map((id) => ({ key: keys[id < 60 ? 0 : id % 30], id }));
      const table = await makeTable(server, columns, rows);
      expect(sortedIds(await read(table, { partitions: 2 }).collect())).toEqual(range(120));
    },
  );

  test('a row that exists throughout comes once while others insert and delete', async () => {
    const columns = { group: { type: 'int', properties: KEY }, id: KEYED.id };
    const row = (id) => ({ group: id < 200 ? 0 : Math.floor(id / 20), id });
    const table = await makeTable(
      server,
      columns,
      range(600)
        .filter((id) => id % 3 < 2)
        .map(row),
    );
    let turn = 0;
    table.proxy.intercept = async () => {
      const id = ((turn++ * 37) % 200) * 3;
      await table.remove(`id = ${id + 1}`);
      await table.insert([row(id + 2)], { onConflict: 'ignore' });
    };
    const ids = sortedIds(await read(table).collect());
    expect(ids.filter((id) => id % 3 === 0)).toEqual(range(200).map((n) => n * 3));
    expect(new Set(ids).size).toBe(ids.length);
    expect(turn).toBeGreaterThan(20);
  });

  test.each(['a.b', 'x[0]', '1st', '__proto__', 'constructor'])(
    'a key named %s works',
    async (name) => {
      const rows = range(60).map((id) => ({ [name]: id }));
      const table = await makeTable(server, { [name]: { type: 'int', properties: KEY } }, rows);
      const found = await read(table, { partitions: 2 }).collect();
      expect(sortedBy(found, name).map(Object.entries)).toEqual(rows.map(Object.entries));
    },
  );
});

describe('without a primary key', () => {
  test('ties, nulls and identical rows all arrive once', async () => {
    const columns = {
      a: { type: 'int', nullable: true },
      b: { type: 'double', nullable: true },
      c: { type: 'string' },
    };
    const cell = fc.record({
      a: fc.constantFrom(null, 1, 2),
      b: fc.constantFrom(null, NaN, 0.5),
      c: fc.constantFrom('x', 'y'),
    });
    const rows = fc.sample(cell, { seed: 3, numRuns: 900 });
    const table = await makeTable(server, columns, rows);
    const texts = (list) => list.map(({ a, b, c }) => `${a} ${b} ${c}`).sort();
    expect(texts(await read(table).collect())).toEqual(texts(rows));
    expect(temporariesOn(server)).toEqual([]);
  });

  test('rows that no column can cut are paged from one copy', async () => {
    const rows = range(60).map((id) => ({ blob: Uint8Array.of(id) }));
    const table = await makeTable(server, { blob: { type: 'bytes' } }, rows);
    const found = await read(table).collect();
    expect(found.map(({ blob }) => blob[0]).sort((a, b) => a - b)).toEqual(range(60));
    expect(table.proxy.callsTo('/create/projection')).toHaveLength(1);
  });

  test.each([
    ['a delete of a row already read', (table) => table.remove('id = 0')],
    ['a delete of a row still to come', (table) => table.remove('id = 99')],
    ['an update', (table) => table.update('id = 70', { name: 'changed' })],
  ])('%s fails the read, but not a snapshot', async (_, change) => {
    for (const snapshot of [false, true]) {
      const table = await makeTable(server, KEYLESS, someRows(100), { 'gpudb.read.size': 20 });
      beforePage(table, 2, async () => void (await change(table)));
      const reading = read(table, { partitions: 1, snapshot }).collect();
      if (snapshot) expect(byId(await reading).map((row) => ({ ...row }))).toEqual(someRows(100));
      else
        await expect(reading).rejects.toMatchObject({
          code: 'TABLE_CHANGED',
          message: expect.stringContaining('snapshot: true'),
        });
      expect(temporariesOn(server)).toEqual([]);
    }
  });

  test('a view has a lifetime, and its loss is explained', async () => {
    const table = await makeTable(server, KEYLESS, someRows(100));
    beforePage(table, 2, async () => {
      await table.client.call('/clear/table', {
        table_name: temporariesOn(server)[0],
        authorization: '',
        options: {},
      });
    });
    await expect(read(table, { partitions: 1 }).collect()).rejects.toThrow(
      /temporary view .* is gone/,
    );
    expect(table.proxy.callsTo('/filter')[0].request.options).toEqual({
      ttl: '20',
      create_temp_table: 'true',
    });
  });

  test('a server that cannot name a view gets a name from us', async () => {
    const table = await makeTable(server, KEYLESS, someRows(5));
    table.proxy.intercept = ({ request }) =>
      request.options.create_temp_table &&
      errorReply("Parameter map key: 'create_temp_table' is not a valid parameter");
    expect(sortedIds(await read(table).collect())).toEqual(range(5));
    expect(temporariesOn(server)).toEqual([]);
  });
});

describe('leaving early', () => {
  test.each([KEYED, KEYLESS])('take and break fetch only the pages in flight', async (columns) => {
    const table = await makeTable(server, columns, someRows(5000), { 'gpudb.read.size': 25 });
    expect(await read(table).take(5)).toHaveLength(5);
    expect(pagesOf(table)).toHaveLength(1);
    for await (const row of read(table)) if (row) break;
    expect(pagesOf(table).length).toBeLessThanOrEqual(1 + 4 + 1);
    expect(temporariesOn(server)).toEqual([]);
  });

  test("a failed page ends a copy with the server's text, and stops the other partitions", async () => {
    const source = await makeTable(server, KEYLESS, someRows(5000), { 'gpudb.read.size': 25 });
    const target = await makeTable(server, KEYLESS);
    beforePage(source, 3, () => errorReply('Out of memory on rank 2'));
    const error = await failureOf(new GPUdbWriter(target.direct).write(read(source)));
    expect(error.message).toContain('Out of memory on rank 2');
    expect(pagesOf(source).length).toBeLessThan(12);
    expect(await target.rows()).toHaveLength(error.written);
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each([
    ['a page', '/get/records', () => stall()],
    ['the making of the view', '/filter', (call) => call.forward()],
  ])('an abort during %s drops the view', async (_, endpoint, reply) => {
    const table = await makeTable(server, KEYLESS, someRows(100));
    const controller = new AbortController();
    table.proxy.intercept = (call) =>
      call.endpoint === endpoint ? (controller.abort(), reply(call)) : undefined;
    await expect(read(table, { signal: controller.signal }).collect()).rejects.toMatchObject({
      code: 'ABORTED',
    });
    expect(temporariesOn(server)).toEqual([]);
  });
});

test('count transfers no rows unless the dataset is transformed', async () => {
  const table = await makeTable(server, KEYED, someRows(100));
  expect(await read(table, {}, 'id >= 30').count()).toBe(70);
  expect(table.proxy.callsTo('/get/records')).toEqual([]);
  expect(
    await read(table)
      .filter(({ id }) => id < 5)
      .count(),
  ).toBe(5);
});

test('a wrong table, class, column or filter is named', async () => {
  const table = await makeTable(server, KEYED, someRows(9));
  const reader = new GPUdbReader(table.settings);
  const Other = defineRecord('Other', { id: { type: 'int' } });
  await expect(reader.readRows('test.absent').collect()).rejects.toMatchObject({
    code: 'TABLE_NOT_FOUND',
  });
  await expect(reader.readTable(Other).count()).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH' });
  await expect(read(table, { partitionColumn: 'Id' }).collect()).rejects.toThrow(
    "no column 'Id'. Its columns are id, name",
  );
  await expect(read(table, {}, 'nope = 1').collect()).rejects.toThrow(/nope/);
  expect(() => new GPUdbReader(server.url).readRows()).toThrow(/Set gpudb.table/);
});

test.each([
  [
    'other columns',
    (page) => ({ ...page, type_schema: page.type_schema.replace('"long"', '"double"') }),
    'TABLE_CHANGED',
  ],
  [
    'no rows but more to come',
    (page) => ({ ...page, records_binary: { count: 0 }, has_more_records: true }),
    'PROTOCOL_ERROR',
  ],
  ['the same rows for ever', (page) => ({ ...page, has_more_records: true }), 'PROTOCOL_ERROR'],
])('a page with %s is an error', async (_, change, code) => {
  const table = await makeTable(server, KEYED, someRows(5));
  let page;
  table.proxy.intercept = async ({ endpoint, forward }) => {
    if (endpoint === '/get/records')
      return okReply(endpoint, change((page ??= fieldsOf(endpoint, await forward()))));
  };
  await expect(read(table, { partitions: 1 }).collect()).rejects.toMatchObject({ code });
});
