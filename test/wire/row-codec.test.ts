import avro from 'avsc';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { fromTypeDefinition, toTypeDefinition } from '../../src/records/table-schema.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import * as compiler from '../../src/wire/compile.js';
import { joinRecords, splitRecords } from '../../src/wire/record-list.js';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { RowDecoder } from '../../src/wire/row-decoder.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { rowsOf, VALUES } from '../support/arbitraries.js';
import { readVectors, valueOf } from '../support/vectors.js';

const columnsFor = (options) => columnsOf(defineRecord('Sample', options));

function encode(columns, rows) {
  const encoder = new RowEncoder(columns, { exact: true });
  const out = new ByteWriter(1);
  for (const row of rows) if (!encoder.append(out, row)) throw new Error(encoder.explain(row));
  return { count: rows.length, bytes: out.written() };
}

const roundTrip = (columns, rows) => new RowDecoder(columns).decodeAll(encode(columns, rows));

const exactLong = avro.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer: (value) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint',
  compare: (a, b) => Number(a - b),
});

function toAvro(type, value) {
  if (value === null) return null;
  if (value instanceof Date) return BigInt(value.getTime());
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer);
  if (type === 'array(long)') return `[${value}]`;
  if (Array.isArray(value)) return JSON.stringify(value);
  if (type === 'ulong') return String(value);
  return type === 'boolean' ? Number(value) : value;
}

describe.each(['compiled', 'interpreted'])('the %s codec', (mode) => {
  beforeEach(() => {
    if (mode === 'interpreted') vi.spyOn(compiler, 'compile').mockReturnValue(undefined);
  });
  afterEach(() => vi.restoreAllMocks());

  test("matches the vendor's records", () => {
    for (const { type, nullable, value, hex } of readVectors('records.jsonl')) {
      const columns = columnsFor({ v: { type, nullable } });
      const row = { v: valueOf(type, value) };
      expect(splitRecords(encode(columns, [row]))[0].toString('hex'), `${type} ${value}`).toBe(hex);
      expect(new RowDecoder(columns).decode(new ByteReader(Buffer.from(hex, 'hex')))).toEqual(row);
    }
  });

  test('agrees with avsc on random schemas and rows', () => {
    const column = fc.record({
      type: fc.constantFrom(...Object.keys(VALUES)),
      nullable: fc.boolean(),
    });
    const tables = fc
      .array(column, { minLength: 1 })
      .map((list) => Object.fromEntries(list.map((options, index) => [`c${index}`, options])))
      .chain((options) => fc.tuple(fc.constant(options), rowsOf(options)));
    fc.assert(
      fc.property(tables, ([options, rows]) => {
        const columns = columnsFor(options);
        const schema = JSON.parse(toTypeDefinition(columns).definition);
        const reference = avro.Type.forSchema(schema, { registry: { long: exactLong } });
        const expected = rows.map((row) =>
          reference.toBuffer(
            Object.fromEntries(
              columns.map(({ name, type }) => [name, toAvro(type.name, row[name])]),
            ),
          ),
        );
        expect(splitRecords(encode(columns, rows))).toEqual(expected);
        expect(new RowDecoder(columns).decodeAll(joinRecords(expected))).toEqual(rows);
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  test('writes a safe integer as it writes the same bigint, and reads it back', () => {
    const columns = columnsFor({ v: { type: 'long', as: 'number' } });
    fc.assert(
      fc.property(fc.oneof(fc.maxSafeInteger(), fc.integer()), (v) => {
        expect(encode(columns, [{ v }])).toEqual(encode(columns, [{ v: BigInt(v) }]));
        expect(roundTrip(columns, [{ v }])).toEqual([{ v }]);
      }),
      { seed: 2, numRuns: 1000 },
    );
  });

  test.each([false, true])('keeps extreme longs exact (nullable: %s)', (nullable) => {
    const rows = [-4503599627370497n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)].map((v) => ({
      v,
    }));
    expect(roundTrip(columnsFor({ v: { type: 'long', nullable } }), rows)).toEqual(rows);
  });

  test.each([
    ['long', 2n ** 53n + 1n],
    ['long', -(2n ** 53n) - 1n],
    ['ulong', 2n ** 60n],
  ])("refuses to round the %s %s under as: 'number'", (type, v) => {
    expect(() => roundTrip(columnsFor({ v: { type, as: 'number' } }), [{ v }])).toThrow(
      /Column v .* 2\^53/,
    );
  });

  test.each([
    ['long', 2n ** 63n],
    ['long', 2 ** 53],
    ['long', '1'],
    ['ulong', -1],
    ['ulong', 2n ** 64n],
    ['int8', 128],
    ['int16', -32769],
    ['int', 1.5],
    ['int', 2 ** 31],
    ['int', null],
    ['boolean', 1],
    ['float', 1e39],
    ['double', '1'],
    ['timestamp', new Date(NaN)],
    ['timestamp', new Date('2901-01-01')],
    ['timestamp', 0.5],
    ['char4', 'ééé'],
    ['string', 'half a pair \ud83d'],
    ['date', '2023-02-29'],
    ['date', '0999-12-31'],
    ['date', '01/02/2024'],
    ['time', '24:00:00'],
    ['time', '01:02:03.0004'],
    ['datetime', '2020-01-02T03:04:05Z'],
    ['decimal(4,2)', '100.00'],
    ['decimal(4,2)', '1.005'],
    ['decimal(4,2)', '.'],
    ['decimal(4,2)', 1.5],
    ['ipv4', '192.0.2.256'],
    ['uuid', 'abc'],
    ['json', '{'],
    ['array(int)', [1.5]],
    ['array(double)', [NaN]],
    ['vector(2)', new Float32Array(3)],
    ['bytes', 'ff'],
  ])('refuses as %s the value %s', (type, v) => {
    expect(() => encode(columnsFor({ v: { type } }), [{ v }])).toThrow(`column v (${type}) needs`);
  });

  test('a refused row leaves no bytes behind', () => {
    const columns = columnsFor({ a: { type: 'string' }, b: { type: 'int' } });
    const encoder = new RowEncoder(columns);
    const out = new ByteWriter();
    const rows = [{ a: 'x', b: 1 }, { a: 'y' }, { a: 'z', b: 3 }];
    expect(rows.map((row) => encoder.append(out, row))).toEqual([true, false, true]);
    expect(new RowDecoder(columns).decodeAll({ count: 2, bytes: out.written() })).toEqual([
      rows[0],
      rows[2],
    ]);
  });

  test('refuses a misspelt field, which would otherwise be stored as null', () => {
    const columns = columnsFor({ name: { type: 'string', nullable: true } });
    expect(() => encode(columns, [{ nmae: 'Ada' }])).toThrow("the field 'nmae' is not a column");
  });

  test.each([
    [
      ['string', 'null'],
      ['00045553', '0000', '02', '02'],
    ],
    [
      ['null', 'string'],
      ['02045553', '0200', '00', '00'],
    ],
  ])('handles nulls in the union %j', (type, hex) => {
    const columns = fromTypeDefinition(JSON.stringify({ fields: [{ name: 'v', type }] }));
    const rows = [{ v: 'US' }, { v: '' }, { v: null }, { v: undefined }];
    expect(splitRecords(encode(columns, rows)).map((bytes) => bytes.toString('hex'))).toEqual(hex);
    expect(roundTrip(columns, rows).map(({ v }) => v)).toEqual(['US', '', null, null]);
  });

  test.each(['a.b', 'x[0]', '1st', '__proto__', 'constructor', '"]; throw 1; //\u2028'])(
    'treats the name %j as data',
    (name) => {
      const columns = fromTypeDefinition(
        JSON.stringify({ fields: [{ name, type: ['int', 'null'] }] }),
      );
      const rows = roundTrip(columns, [{ [name]: 7 }, {}]);
      expect(rows.map(Object.entries)).toEqual([[[name, 7]], [[name, null]]]);
      expect(Object.getPrototypeOf(rows[0])).toBe(Object.prototype);
    },
  );

  test('refuses a record that is cut off or too long', () => {
    const decoder = new RowDecoder(columnsFor({ a: { type: 'long' }, b: { type: 'string' } }));
    for (const hex of ['', '80', '0208', '02026100']) {
      expect(() => decoder.decode(new ByteReader(Buffer.from(hex, 'hex')))).toThrow(/Malformed/);
    }
  });
});
