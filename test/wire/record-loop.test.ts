import avro from 'avsc';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { toTypeDefinition } from '../../src/records/table-schema.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import * as compiler from '../../src/wire/compile.js';
import { joinRecords } from '../../src/wire/record-list.js';
import { RowDecoder } from '../../src/wire/row-decoder.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { range } from '../support/fixture.js';

function byAvsc(columns, rows) {
  const type = avro.Type.forSchema(JSON.parse(toTypeDefinition(columns).definition));
  return joinRecords(rows.map((row) => type.toBuffer(row)));
}

describe.each(['compiled', 'interpreted'])('the %s loop', (mode) => {
  beforeEach(() => {
    if (mode === 'interpreted') vi.spyOn(compiler, 'compile').mockReturnValue(undefined);
  });
  afterEach(() => vi.restoreAllMocks());

  // Loops are cached by their columns, so each mode marks its own.
  const columnsFor = (options) =>
    columnsOf(defineRecord('Sample', options)).map((column) => ({ ...column, mode }));
  const columns = columnsFor({ n: { type: 'int', nullable: true }, text: { type: 'string' } });
  const good = (n) => ({ n, text: 'a'.repeat(n) });

  test('gives every record its length, where that takes one, two or three bytes', () => {
    const rows = [...range(12, 56), ...range(10, 8183), 0, 70, 0].flatMap((length, at) => [
      { n: at % 3 ? 2 ** (at + 4) : null, text: 'a'.repeat(length) },
      { n: 0, text: 'é'.repeat(length >> 1) },
    ]);
    const out = new ByteWriter(1);
    expect(new RowEncoder(columns).appendAll(out, rows, 0, rows.length)).toBe(rows.length);
    expect(out.written().equals(byAvsc(columns, rows).bytes)).toBe(true);
  });

  test.each([
    ['a wrong value', { n: 1, text: 5 }],
    ['a stray field', { ...good(1), stray: 1 }],
    ['another class', Object.assign(Object.create(null), good(1))],
    ['no object', null],
  ])('gives each record to its own writer, and stops before %s', (_, odd) => {
    const rows = [good(0), good(1), good(70), good(3), odd, good(5)];
    const [a, b] = [new ByteWriter(1), new ByteWriter(1)];
    expect(
      new RowEncoder(columns, { exact: true }).appendAll((at) => (at % 2 ? a : b), rows, 1, 6),
    ).toBe(4);
    expect([a.written(), b.written()]).toEqual([
      byAvsc(columns, [rows[1], rows[3]]).bytes,
      byAvsc(columns, [rows[2]]).bytes,
    ]);
  });

  test('stops before a getter that throws, hands on its error, and leaves nothing of the record', () => {
    const error = new Error('No text');
    const get = () => {
      throw error;
    };
    const rows = [good(1), Object.defineProperty(good(2), 'text', { get })];
    const [encoder, out, onError] = [new RowEncoder(columns), new ByteWriter(), vi.fn()];
    expect(encoder.appendAll(out, rows, 0, 2, onError)).toBe(1);
    expect(onError.mock.calls).toEqual([[error]]);
    expect(() => encoder.append(out, rows[1])).toThrow(error);
    expect(out.written()).toEqual(byAvsc(columns, [rows[0]]).bytes);
  });

  test.each([
    ['timestamp', new Date(0), (date, n) => date.setTime(n)],
    ['bytes', new Uint8Array(1), (bytes, n) => bytes.fill(n)],
    ['vector(1)', new Float32Array(1), (vector, n) => vector.fill(n)],
    ['array(int)', [0], (list, n) => list.fill(n)],
  ])('takes each value of a %s that two getters share', (type, shared, set) => {
    const pair = columnsFor({ a: { type }, b: { type } });
    const getter = (n) => ({ get: () => (set(shared, n), shared) });
    const row = Object.defineProperties({}, { a: getter(1), b: getter(2) });
    const out = new ByteWriter();
    new RowEncoder(pair).append(out, row);
    expect(new RowDecoder(pair).decodeAll({ count: 1, bytes: out.written() })).toEqual([
      { a: structuredClone(row.a), b: structuredClone(row.b) },
    ]);
  });

  test.each([0, 1])('takes rows of %i columns more than are inlined', (more) => {
    const names = range(compiler.MAX_INLINED_COLUMNS + more).map((at) => `c${at}`);
    const each = (valueAt) => Object.fromEntries(names.map((name, at) => [name, valueAt(at)]));
    const wide = columnsFor(each((at) => ({ type: at % 2 ? 'string' : 'int', nullable: at > 9 })));
    const rows = range(40).map((row) =>
      each((at) => (at === row + 10 ? null : at % 2 ? 'z'.repeat(row) : row - at ** 4)),
    );
    const out = new ByteWriter(1);
    const given = [...rows, { ...rows[0], c0: null }];
    expect(new RowEncoder(wide).appendAll(out, given, 0, 41)).toBe(40);
    expect(out.written().equals(byAvsc(wide, rows).bytes)).toBe(true);
    expect(new RowDecoder(wide).decodeAll(byAvsc(wide, rows))).toEqual(rows);
  });
});
