import fc from 'fast-check';

const date = fc.date({
  min: new Date('1000-01-01'),
  max: new Date('2900-12-31'),
  noInvalidDate: true,
});
const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ maxLength: 300, size: 'max' }));

/** Valid values of every column type, each in the form that a read returns. */
export const VALUES = {
  boolean: fc.boolean(),
  int8: fc.integer({ min: -128, max: 127 }),
  int16: fc.integer({ min: -32768, max: 32767 }),
  int: fc.integer(),
  long,
  ulong: fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
  timestamp: date,
  float: fc.float(),
  double: fc.double(),
  string: text,
  char16: fc.string({ unit: 'binary', maxLength: 4 }),
  ipv4: fc.ipV4(),
  uuid: fc.uuid(),
  wkt: fc.integer().map((x) => `POINT(${x} 2)`),
  json: fc.json(),
  'decimal(12,3)': fc.integer().map((n) => (n / 1000).toFixed(3)),
  date: date.map((d) => d.toISOString().slice(0, 10)),
  time: date.map((d) => d.toISOString().slice(11, 23)),
  datetime: date.map((d) => d.toISOString().slice(0, 23).replace('T', ' ')),
  'array(long)': fc.array(long),
  'array(string)': fc.array(text, { maxLength: 3 }),
  'array(boolean)': fc.array(fc.boolean()),
  'vector(2)': fc.float32Array({ minLength: 2, maxLength: 2, noNaN: true }),
  bytes: fc.uint8Array(),
};

export function rowsOf(columns, constraints?) {
  const fields = Object.entries(columns).map(([name, { type, nullable }]) => [
    name,
    nullable ? fc.option(VALUES[type]) : VALUES[type],
  ]);
  return fc.array(fc.record(Object.fromEntries(fields), { noNullPrototype: true }), constraints);
}

/** Options for one column of each type, and a nullable twin of each. */
export const EVERY_COLUMN = Object.fromEntries(
  Object.keys(VALUES).flatMap((type, index) => [
    [`c${index}`, { type }],
    [`n${index}`, { type, nullable: true }],
  ]),
);
