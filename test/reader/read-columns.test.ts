import { Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toArrow } from '../../src/arrow/index.js';
import { defineRecord, GPUdbReader } from '../../src/index.js';
import { columnsOf } from '../../src/records/record-object.js';
import { columnDecoder } from '../../src/wire/column-decoder.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
import {
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  range,
  someRows,
  temporariesOn,
  useServer,
} from '../support/fixture.js';

const server = useServer({ maxGetRecordsSize: 25 });
const NAMES = Object.keys(EVERY_COLUMN);

async function everyType() {
  const [samples] = fc.sample(rowsOf(EVERY_COLUMN, { minLength: 70 }), { seed: 2, numRuns: 1 });
  const table = await makeTable(
    server,
    { id: KEYED.id, ...EVERY_COLUMN },
    samples.map((row, id) => ({ id, ...row })),
  );
  const batches = await new GPUdbReader(table.settings)
    .readColumns(table.name, ['id', ...NAMES], '', { partitions: 2 })
    .collect();
  const ids = columnOf(batches, 'id').map(Number);
  expect(ids.toSorted((a, b) => a - b)).toEqual(range(samples.length));
  return { samples: ids.map((id) => samples[id]), batches };
}

const columnOf = (batches, name) =>
  batches.flatMap(({ columns, nulls }) =>
    Array.from(columns[name], (value, row) => (nulls[name]?.[row] ? null : value)),
  );

test('every type comes in its array, with its nulls', async () => {
  const { samples, batches } = await everyType();
  const asNumber = (value) =>
    value instanceof Date || typeof value === 'boolean' ? Number(value) : value;
  for (const name of NAMES)
    expect(columnOf(batches, name), name).toEqual(samples.map((row) => asNumber(row[name])));

  const [{ columns, types }] = batches;
  const arrayOf = Object.fromEntries(NAMES.map((name) => [types[name], columns[name].constructor]));
  expect(arrayOf).toMatchObject({
    boolean: Uint8Array,
    int8: Int8Array,
    int16: Int16Array,
    int: Int32Array,
    long: BigInt64Array,
    ulong: BigUint64Array,
    timestamp: Float64Array,
    float: Float32Array,
    double: Float64Array,
    string: Array,
  });
});

test('every type survives Arrow and its file format', async () => {
  const { samples, batches } = await everyType();
  const arrowTable = tableFromIPC(tableToIPC(new Table(batches.map(toArrow))));
  const plain = (value) => {
    if (value instanceof Date) return value.getTime();
    return typeof value === 'object' && value !== null ? [...value] : value;
  };
  for (const name of NAMES) {
    expect([...arrowTable.getChild(name)].map(plain), name).toEqual(
      samples.map((row) => plain(row[name])),
    );
  }
});

test.each([
  ['a key', KEYED, ['name', 'id']],
  ['a composite key', { ...KEYED, name: { type: 'string', properties: KEY } }, ['name', 'id']],
  ['no key', KEYLESS, ['name']],
])(
  'with %s, only the named columns and the one to page by are fetched',
  async (_, columns, fetched) => {
    const rows = someRows(200).map((row) => ({ ...row, other: 0 }));
    const table = await makeTable(server, { ...columns, other: { type: 'int' } }, rows);
    const dataset = new GPUdbReader(table.settings).readColumns(table.name, ['name'], 'id >= 20');
    const batches = await dataset.collect();
    expect(columnOf(batches, 'name').sort()).toEqual(
      range(180, 20)
        .map((id) => `row ${id}`)
        .sort(),
    );
    expect(
      batches.every(
        ({ columns, length }) =>
          Object.keys(columns).join() === 'name' && columns.name.length === length,
      ),
    ).toBe(true);
    expect(await dataset.count()).toBe(batches.length);
    expect([
      ...new Set(
        table.proxy.callsTo('/get/records/bycolumn').flatMap(({ request }) => request.column_names),
      ),
    ]).toEqual(fetched);
    expect(table.proxy.callsTo('/get/records')).toEqual([]);
    expect(temporariesOn(server)).toEqual([]);
  },
);

test('an empty table has no batches, and wrong names are refused', async () => {
  const table = await makeTable(server, KEYED);
  const reader = new GPUdbReader(table.settings);
  expect(await reader.readColumns(undefined, ['id']).collect()).toEqual([]);
  await expect(reader.readColumns(table.name, ['nope']).collect()).rejects.toThrow(
    "no column 'nope'",
  );
  for (const names of [[], ['id', 'id'], 'id'])
    expect(() => reader.readColumns(table.name, names)).toThrow(/distinct column names/);
});

test('an array may come in several blocks, and with null first in its union', () => {
  const columns = columnsOf(defineRecord('One', { n: { type: 'int' } }));
  const schema = JSON.stringify({
    fields: [{ name: 'column_1', type: { type: 'array', items: ['null', 'int'] } }],
  });
  const blocks = ['04', '0202', '00', '01', '04', '0206', '00'];
  expect(columnDecoder(columns, schema)(Buffer.from(blocks.join(''), 'hex'))).toEqual([
    { values: Int32Array.of(1, 0, 3), nulls: Uint8Array.of(0, 1, 0) },
  ]);
});
