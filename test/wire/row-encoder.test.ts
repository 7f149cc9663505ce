import avro from 'avsc';
import { expect, test } from 'vitest';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../src/records/value-ranges.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { MAX_RECORDS_BYTES } from '../../src/wire/record-loop.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { nullableWriter } from '../../src/wire/value-codec.js';

const BYTES = avro.Type.forSchema('bytes');

const EDGES = [0, 2 ** 7, 2 ** 15, 2 ** 31, 2 ** 32, 2 ** 53, -MIN_TIMESTAMP, MAX_TIMESTAMP]
  .flatMap((edge) => [edge - 1, edge, edge + 1])
  .flatMap((value) => [value, -value]);
const VALUES = [
  ...EDGES,
  ...EDGES.map((value) => BigInt(value)),
  ...EDGES.map((value) => new Date(value)),
  ...[2n ** 63n - 1n, 2n ** 63n, -(2n ** 63n), -(2n ** 63n) - 1n, 2n ** 64n],
  ...[0.5, 3.4e38, 3.402e38, 3.5e38, -3.5e38, Infinity, -Infinity, NaN],
  ...['1', true, null, undefined, {}],
];

test.each(['int8', 'int16', 'int', 'long', 'timestamp', 'float', 'double'] as const)(
  'compiled code accepts and writes a nullable %s as its codec does',
  (type) => {
    const columns = columnsOf(defineRecord('One', { value: { type, nullable: true } }));
    const encoder = new RowEncoder(columns);
    for (const value of VALUES) {
      const [compiled, plain] = [new ByteWriter(1), new ByteWriter(1)];
      const fits = nullableWriter(columns[0]!)(plain, value);
      expect(encoder.append(compiled, { value })).toBe(fits);
      expect(compiled.written()).toEqual(fits ? BYTES.toBuffer(plain.written()) : Buffer.alloc(0));
    }
  },
);

test.each([1, 2, 3])('content stays whole where %i bytes were left for its length', (guess) => {
  for (let length = 0; length < 130; length++) {
    const content = Buffer.from(Array.from({ length }, (_, index) => index + 1));
    const out = new ByteWriter(1);
    out.byte(255);
    const start = out.beginSized(guess);
    out.raw(content);
    out.endSized(start, guess);
    expect(out.written()).toEqual(Buffer.concat([Buffer.of(255), BYTES.toBuffer(content)]));
  }
});

test('a full writer ends a run, but still takes its first record', () => {
  const encoder = new RowEncoder(columnsOf(defineRecord('Row', { id: { type: 'int' } })));
  const out = new ByteWriter();
  out.raw(Buffer.alloc(MAX_RECORDS_BYTES));
  expect(encoder.appendAll(out, [{ id: 1 }, { id: 2 }], 0, 2, expect.fail)).toBe(1);
  expect(encoder.append(out, { id: 2 })).toBe(true);
});
