import fc from 'fast-check';
import { layoutsOf } from '../../src/wire/signature-layouts.js';
import { SIGNATURES } from '../../src/wire/signatures.js';

/** The request and reply layouts of every endpoint, by path. */
export const ALL_LAYOUTS = Object.fromEntries(
  Object.keys(SIGNATURES)
    .sort()
    .map((path) => [path, layoutsOf(SIGNATURES[path])]),
);

const text = fc.string({ unit: 'grapheme' });
const SCALARS = {
  string: text,
  'string|null': fc.option(text),
  int: fc.integer(),
  long: fc.integer({ min: -(2 ** 50), max: 2 ** 50 }),
  bigint: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  float: fc.float({ noNaN: true }),
  double: fc.double({ noNaN: true }),
  boolean: fc.boolean(),
  bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
};

const partsOf = (type) => /^(array|map)<(.+)>$/.exec(type)?.slice(1) ?? [];

/** Arbitrary values of a field's type. */
export function valuesOf(type, scalars = {}) {
  const [container, item] = partsOf(type);
  if (!container) return scalars[type] ?? SCALARS[type];
  const items = valuesOf(item, scalars);
  return container === 'array'
    ? fc.array(items, { minLength: 0, maxLength: 3 })
    : fc.dictionary(text, items, { maxKeys: 3, noNullPrototype: true });
}

/** Seeded messages of a layout. `scalars` replaces the arbitraries of some types. */
export function sampleMessages(layout, numRuns, scalars = {}) {
  const fields = Object.entries(layout).map(([name, type]) => [name, valuesOf(type, scalars)]);
  const message = fc.record(Object.fromEntries(fields), { noNullPrototype: true });
  return fc.sample(message, { seed: 1, numRuns });
}

/** A field's type as avsc takes it. */
export function avroSchemaOf(type) {
  const [container, item] = partsOf(type);
  if (container === 'array') return { type: 'array', items: avroSchemaOf(item) };
  if (container === 'map') return { type: 'map', values: avroSchemaOf(item) };
  return type === 'string|null' ? ['string', 'null'] : type.replace('bigint', 'long');
}
