import fc from 'fast-check';
import { expect, test } from 'vitest';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { RowDecoder } from '../../src/wire/row-decoder.js';
import { nullableReader } from '../../src/wire/value-codec.js';

const outcomeOf = (read, bytes) => {
  try {
    return read(new ByteReader(bytes));
  } catch (error) {
    return error.code ?? error;
  }
};

/** Bytes that end a varint, go on with one, or are union tags, come up often. */
const anyBytes = fc
  .array(fc.oneof(fc.constantFrom(0, 1, 2, 0x7f, 0x80, 0xff), fc.nat(255)), {
    maxLength: 24,
    size: 'max',
  })
  .map((bytes) => Buffer.from(bytes));

test.each(
  [
    ...['int8', 'int', 'long', 'timestamp', 'float', 'double', 'string', 'char4', 'date'].map(
      (type) => ({ type }),
    ),
    ...['long', 'timestamp'].map((type) => ({ type, as: 'number' })),
  ].flatMap((column) => [column, { ...column, nullable: true }]),
)('compiled code reads or refuses any bytes as the codec of %j does', (options) => {
  const columns = columnsOf(defineRecord('One', { value: options }));
  const [decoder, read] = [new RowDecoder(columns), nullableReader(columns[0])];
  fc.assert(
    fc.property(anyBytes, (bytes) => {
      let end;
      const byCodec = outcomeOf((input) => {
        const row = { value: read(input) };
        end = input.pos;
        return row;
      }, bytes);
      expect(outcomeOf((input) => decoder.decode(input, end), bytes)).toEqual(byCodec);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a record's length reads as any int does", () => {
  const lengths = [0, 1, 63, 64, 65, 127, 128, 8191, 8192, 2 ** 20, -1, -64, -65, -8193];
  for (const length of lengths) {
    for (const following of [[], [0], [0xff, 0xff]]) {
      const out = new ByteWriter();
      out.int(length);
      const input = new ByteReader(Buffer.concat([out.written(), Buffer.from(following)]));
      expect([input.recordLength(), input.pos]).toEqual([length, out.pos]);
    }
  }
});

test('one letter outside ASCII is noticed at any place in a text', () => {
  for (let length = 0; length < 70; length++) {
    const texts = Array.from({ length }, (_, at) => 'é'.padStart(at + 1, 'a').padEnd(length, 'z'));
    const out = new ByteWriter();
    for (const text of texts) out.string(text);
    const input = new ByteReader(out.written());
    expect(texts.map(() => input.string())).toEqual(texts);
  }
});

test("rows are instances of their class, and a subclass's constructor runs", () => {
  const Base = defineRecord('Base', { value: { type: 'int' } });
  class Heir extends Base {
    value = -1;
    made = true;
  }
  const decode = (recordClass) =>
    new RowDecoder(columnsOf(recordClass), recordClass).decode(new ByteReader(Buffer.of(14)));
  expect(decode(Base)).toStrictEqual(new Base({ value: 7 }));
  expect(decode(Heir)).toStrictEqual(Object.assign(new Heir(), { value: 7 }));
});
