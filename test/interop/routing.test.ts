import { expect, test, vi } from 'vitest';
import { Cluster, HEAD_RANK } from '../../src/local/state/cluster.js';
import { KEY, KEYED, KEYLESS, makeTable, useServer } from '../support/fixture.js';
import { sampleRows } from '../support/samples.js';
import { python } from './python.js';
import { vendorRows } from './vendor-values.js';

// With a power of two, only a shard's lowest bits would pick its rank.
const server = useServer({ workers: 7 });
const ROW_COUNT = 200;

const shardKey = (type) => ({ type, nullable: true, properties: ['shard_key'] });
const KEY_TYPES = [
  ...['boolean', 'int8', 'int16', 'int', 'long', 'ulong', 'float', 'double', 'decimal(12,3)'],
  ...['string', 'char16', 'ipv4', 'uuid', 'date', 'time', 'datetime', 'timestamp'],
];
const TABLES = {
  ...Object.fromEntries(
    KEY_TYPES.map((type) => [`a nullable ${type}`, { id: KEYLESS.id, key: shardKey(type) }]),
  ),
  'a primary key': KEYED,
  'a composite primary key': { ...KEYED, day: { type: 'date', properties: KEY } },
  'part of a primary key': { ...KEYED, part: { type: 'int', properties: [...KEY, 'shard_key'] } },
  'a composite shard key': {
    id: KEYLESS.id,
    small: shardKey('int8'),
    text: shardKey('string'),
    between: { type: 'double' },
    code: shardKey('char16'),
    at: shardKey('timestamp'),
  },
};

/**
 * Sample rows, but for two kinds of key. We leave NaN to the head node. The Python client measures
 * a charN in characters, where the vendor's Java and C++ clients, and we, count bytes.
 */
function comparableRows(columns) {
  const rows = sampleRows(columns, ROW_COUNT);
  for (const [name, { type }] of Object.entries(columns)) {
    for (const row of rows.filter((row) => row[name] !== null)) {
      if (Number.isNaN(row[name])) row[name] = 0;
      if (type === 'char16') row[name] = Buffer.from(row[name]).toString('hex').slice(-16);
    }
  }
  return rows;
}

/** The rank at whose port each row arrived during `write`, by the row's id. */
async function ranksOf(write) {
  using receive = vi.spyOn(Cluster.prototype, 'receive');
  await write();
  const arrivals = receive.mock.calls.flatMap(([rank, , rows]) => rows.map(([id]) => [id, rank]));
  expect(arrivals).toHaveLength(ROW_COUNT);
  return Object.fromEntries(arrivals);
}

test.each(Object.entries(TABLES))(
  "the vendor's GPUdbIngestor and our writer pick the same ranks for %s",
  async (_, columns) => {
    const rows = comparableRows(columns);
    const [our, their] = [await makeTable(server, columns), await makeTable(server, columns)];

    const ours = await ranksOf(() => our.insert(rows));
    const theirs = await ranksOf(() =>
      python('vendor_client', 'ingest', {
        url: server.url,
        table: their.name,
        rows: vendorRows(columns, rows),
      }),
    );
    const differing = rows.filter(({ id }) => ours[id] !== theirs[id]);
    expect(differing).toEqual([]);
    // Both would also agree by falling back on the head node.
    expect(Object.values(ours)).not.toContain(HEAD_RANK);
    expect(new Set(Object.values(ours)).size).toBeGreaterThan(1);
  },
);
