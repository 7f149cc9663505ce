import { expect, test } from 'vitest';
import { parseColumnType } from '../../src/records/column-type.js';
import { type ColumnSpec, columnOf } from '../../src/records/table-schema.js';
import { decodeRows, encodeRows } from '../../src/local/rows/binary-rows.js';
import type { Row, Value } from '../../src/local/rows/value.js';
import { KeyIndex } from '../../src/local/storage/key-index.js';
import { pickColumns } from '../../src/local/storage/record-bytes.js';
import { RecordLog } from '../../src/local/storage/record-log.js';
import { range, row, serveTable } from './raw-http.js';

const columnFor = (type: string, ...properties: string[]): ColumnSpec =>
  columnOf(type, parseColumnType(type)!, properties);

test.each<[string, (n: number) => Value]>([
  ['long', (n) => 2n ** 62n + BigInt(n)],
  ['double', (n) => (n === 0 ? NaN : n / 7)],
  ['float', (n) => n / 7],
  ['string', (n) => `key ${n}`],
  ['bytes', (n) => Buffer.from([n >> 8, n])],
])('the key index finds the live %s keys as it grows and sweeps', (type, keyOf) => {
  const columns = [columnFor(type, 'primary_key')];
  const log = new RecordLog();
  const index = new KeyIndex(columns, log);
  const isLive = (n: number): boolean => n < 300 || n % 10 === 0;
  for (const n of range(3000)) {
    const id = log.append(encodeRows(columns, [[keyOf(n)]]));
    index.add(id, index.hashOf([keyOf(n)]));
    if (!isLive(n)) log.release([id]);
  }
  const found = range(3100).map((n) => index.find([keyOf(n)], index.hashOf([keyOf(n)]), new Set()));
  expect(found).toEqual(range(3100).map((n) => (n < 3000 && isLive(n) ? n : undefined)));
});

test('a key is free after a rollback or a delete, and taken after an upsert', async () => {
  const { db } = await serveTable(3);
  await expect(db.insert('t', [row(9), row(1)])).rejects.toThrow(
    'Record 1: Primary Key already exists',
  );
  await db.delete('t', ['id = 1']);
  await db.insert('t', [row(9), row(1)]);
  await db.insert('t', [row(2, 'b')], { update_on_existing_pk: 'true' });
  await expect(db.insert('t', [row(2)])).rejects.toThrow('Record 0: Primary Key already exists');
  expect(await db.rows('t')).toEqual([row(0), row(1), row(2, 'b'), row(9)]);
});

test('columns are picked from records in any order, with null as the second branch', () => {
  const types = ['int', 'long', 'float', 'double', 'string', 'bytes'];
  const results = types.map((type) => columnFor(type, 'nullable'));
  const columns = results.map((column, at): ColumnSpec => ({
    ...column,
    nullBranch: at % 2 ? 1 : 0,
  }));
  const rows: Row[] = [
    [-70000, -(2n ** 63n), 0.5, 0.1, 'é'.repeat(99), Buffer.from('x')],
    types.map(() => null),
  ];
  for (const indexes of [range(6), [5, 4, 0, 4], [3]]) {
    const picked = pickColumns(columns, indexes, encodeRows(columns, rows));
    expect(
      decodeRows(
        indexes.map((at) => results[at]!),
        picked,
      ),
    ).toEqual(rows.map((each) => indexes.map((at) => each[at])));
  }
});

test('a copy of a copy can be filtered and paged, across storage batches', async () => {
  const { db } = await serveTable(70_000);
  const copy = await db.copy(await db.copy('t', ['*']), ['n', 'id'], { expression: 'id != 5' });
  expect(await db.rows(copy, { expression: 'id in (4, 5, 69999)', sort_by: 'id' })).toEqual([
    { n: 1, id: 4 },
    { n: 0, id: 69_999 },
  ]);
  expect((await db.columns(copy, ['id'], {}, { offset: 69_990 })).column_1).toHaveLength(9);
});
