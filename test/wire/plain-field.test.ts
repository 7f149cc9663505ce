import fc from 'fast-check';
import { expect, test } from 'vitest';
import { avscTypeOf } from '../../src/wire/avsc-field.js';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import { containerOf, plainFieldOf } from '../../src/wire/plain-field.js';

const text = fc.string({ unit: 'grapheme' });
const SCALARS = {
  string: text,
  'string|null': fc.option(text),
  int: fc.integer(),
  long: fc.integer({ min: -(2 ** 50), max: 2 ** 50 }),
  double: fc.double({ noNaN: true }),
  boolean: fc.boolean(),
};

function valuesOf(type) {
  const container = containerOf(type);
  if (!container) return SCALARS[type];
  const items = valuesOf(container.item);
  return container.isMap
    ? fc.dictionary(text, items, { maxKeys: 4 })
    : fc.array(items, { maxLength: 4 });
}

const TYPES = new Set(
  Object.values(ENDPOINTS).flatMap(({ request, response }) => [
    ...Object.values(request),
    ...Object.values(response),
  ]),
);

test.each([...TYPES].filter((type) => !type.includes('bytes')))(
  '%s travels as with avsc',
  (type) => {
    const property = fc.property(valuesOf(type), (value) => {
      const out = new ByteWriter();
      plainFieldOf(type).write(out, value);
      expect(out.written()).toEqual(avscTypeOf(type).toBuffer(value));
      expect(plainFieldOf(type).read(new ByteReader(out.written()))).toEqual(value);
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  },
);
