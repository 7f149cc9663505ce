import avro from 'avsc';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import { fieldCodecOf } from '../../src/wire/field-codec.js';
import { readFields, writeFields } from '../../src/wire/messages.js';
import { joinRecords } from '../../src/wire/record-list.js';
import { ALL_LAYOUTS, avroSchemaOf, valuesOf } from '../support/field-values.js';

const TYPES = new Set(
  Object.values(ALL_LAYOUTS).flatMap(({ request, response }) => [
    ...Object.values(request),
    ...Object.values(response),
  ]),
);

function encoded(type, value) {
  const out = new ByteWriter();
  fieldCodecOf(type).write(out, value, 'field');
  return out.written();
}

const decoded = (type, bytes) => fieldCodecOf(type).read(new ByteReader(Buffer.from(bytes)));

// avsc holds no long past 2^53. The interop tests compare those with the vendor's encoder.
test.each([...TYPES].filter((type) => !type.includes('bigint')))(
  '%s travels as with avsc',
  (type) => {
    const oracle = avro.Type.forSchema(avroSchemaOf(type));
    const property = fc.property(valuesOf(type), (value) => {
      expect(encoded(type, value)).toEqual(oracle.toBuffer(value));
      expect(decoded(type, oracle.toBuffer(value))).toEqual(value);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  },
);

test('a map keeps a key named __proto__', () => {
  const map = JSON.parse('{"__proto__":"a"}');
  expect(Object.entries(decoded('map<string>', encoded('map<string>', map)))).toEqual([
    ['__proto__', 'a'],
  ]);
});

test('an array may come in several blocks, with or without their sizes', () => {
  expect(decoded('array<int>', [3, 4, 2, 4, 2, 6, 0])).toEqual([1, 2, 3]);
});

test('a long is never rounded', () => {
  const bytes = encoded('long', 2n ** 53n + 1n);
  expect(decoded('bigint', bytes)).toBe(2n ** 53n + 1n);
  expect(() => decoded('long', bytes)).toThrow('too large for a number');
});

test('a message that ends in the middle of a field is malformed', () => {
  for (const type of ['boolean', 'long', 'int', 'string', 'array<long>'])
    expect(() => readFields({ a: type }, new ByteReader(Buffer.alloc(0)))).toThrow('Malformed');
});

test('a large payload is passed on without a copy', () => {
  const layout = { before: 'string', list: 'array<bytes>', after: 'string' };
  const list = joinRecords([Buffer.alloc(10_000, 1)]);
  const message = { before: 'a', list, after: 'z'.repeat(1000) };
  const pieces = writeFields(layout, message);
  expect(pieces[1]).toBe(list.bytes);
  expect(readFields(layout, new ByteReader(Buffer.concat(pieces)))).toEqual(message);
});

// No current release has this endpoint.
const current = Object.keys(ENDPOINTS).filter((path) => path !== '/admin/getshardassignments');

test.each(current)('%s has the same fields for the client as for db.call', (path) => {
  const { request, response } = ENDPOINTS[path];
  expect([request, { ...response, info: 'map<string>' }].map(Object.entries)).toEqual(
    Object.values(ALL_LAYOUTS[path]).map(Object.entries),
  );
});
