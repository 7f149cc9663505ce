import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toArrow } from '../../src/arrow/index.js';
import { copiesOf } from '../../src/writer/column-source.js';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { ColumnEncoder } from '../../src/wire/column-encoder.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';

const COLUMNS = columnsOf(defineRecord('Every', EVERY_COLUMN));
const ARRAYS = {
  boolean: Uint8Array,
  int8: Int8Array,
  int16: Int16Array,
  int: Int32Array,
  long: BigInt64Array,
  ulong: BigUint64Array,
  timestamp: Float64Array,
  float: Float32Array,
  double: Float64Array,
};

/** The rows as `readColumns` gives them or, with no `arrays`, in plain arrays. */
function batchOf(rows, arrays = ARRAYS) {
  const batch = { length: rows.length, columns: {}, nulls: {}, types: {} };
  for (const [name, { type, nullable }] of Object.entries(EVERY_COLUMN)) {
    const values = rows.map((row) => row[name]);
    batch.types[name] = type;
    batch.columns[name] = arrays[type]?.from(values, (value) => value ?? false) ?? values;
    if (arrays[type] && nullable)
      batch.nulls[name] = Uint8Array.from(values, (value) => value === null);
  }
  return batch;
}

function encoded(encoder, rows) {
  const out = new ByteWriter();
  for (const row of rows) expect(encoder.append(out, row)).toBe(true);
  return out.written().toString('hex');
}

test.each([
  ['typed arrays', batchOf],
  ['plain arrays', (rows) => batchOf(rows, {})],
  ['a slice of an Arrow batch', (rows) => toArrow(batchOf([...rows, ...rows])).slice(rows.length)],
])('every column type in %s gives the bytes of the row encoder', (_, makeBatch) => {
  const property = fc.property(rowsOf(EVERY_COLUMN, { minLength: 1 }), (rows) => {
    const [[copy]] = copiesOf(makeBatch(rows));
    copy.fitTo(COLUMNS);
    const sources = COLUMNS.map(({ name }) => copy.columns.get(name));
    const handedBack = rows.map((_, position) => copy.rowAt(position));
    const expected = encoded(new RowEncoder(COLUMNS), rows);
    const out = new ByteWriter();
    expect(new ColumnEncoder(COLUMNS, sources).append(out, 0, rows.length)).toBe(rows.length);
    expect(out.written().toString('hex')).toBe(expected);
    expect(encoded(new RowEncoder(COLUMNS), handedBack)).toBe(expected);
  });
  fc.assert(property, { numRuns: 40 });
});
