import fc from 'fast-check';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
import { KEYED } from '../support/fixture.js';
import { integer } from './python.js';

export const COLUMNS = { id: KEYED.id, ...EVERY_COLUMN };

const EXTREMES = {
  long: [-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n],
  ulong: [0n, 2n ** 64n - 1n, 2n ** 63n],
  int: [-(2 ** 31), 2 ** 31 - 1],
  double: [-0, Infinity, Number.MIN_VALUE],
  timestamp: [new Date('1000-01-01'), new Date('2900-12-31'), new Date(-1)],
  string: ['', 'naïve 数据 🚕'],
  'array(long)': [[-(2n ** 63n), 2n ** 63n - 1n], []],
};

/** Seeded rows with ids from 0. The first ones hold extreme values, and the last every null. */
export function sampleRows(columns, count) {
  const length = { minLength: count, maxLength: count };
  const [rows] = fc.sample(rowsOf(columns, length), { seed: 11, numRuns: 1 });
  for (const [name, { type, nullable }] of Object.entries(columns)) {
    EXTREMES[type]?.forEach((value, index) => (rows[index][name] = value));
    if (nullable) rows.at(-1)[name] = null;
  }
  return rows.map((row, id) => ({ ...row, id }));
}

export const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

const kindOf = (type) => /^[a-z]+/.exec(type)[0];

const BASE_TYPES = {
  boolean: 'int',
  int: 'int',
  long: 'long',
  timestamp: 'long',
  float: 'float',
  double: 'double',
  bytes: 'bytes',
  vector: 'bytes',
};

/** Columns as the vendor's client takes them: a name, a base type, and then properties. */
export function vendorColumns(columns) {
  return Object.entries(columns).map(([name, { type, nullable, properties = [] }]) => {
    const base = BASE_TYPES[kindOf(type)] ?? 'string';
    const narrowing = type === base ? [] : [type];
    return [name, base, ...narrowing, ...properties, ...(nullable ? ['nullable'] : [])];
  });
}

const itemText = (item) => (typeof item === 'bigint' ? item : JSON.stringify(item));

/** The Avro value that the vendor documents for each type, where it is not our own value. */
const AVRO_FORMS = {
  boolean: Number,
  long: integer,
  ulong: String,
  timestamp: Number,
  array: (items) => `[${items.map(itemText)}]`,
  vector: (floats) => Buffer.from(floats.buffer),
  bytes: (bytes) => Buffer.from(bytes),
};

/** Our rows as the vendor's client takes and gives them. */
export function vendorRows(columns, rows) {
  return rows.map((row) =>
    Object.fromEntries(
      Object.entries(columns).map(([name, { type }]) => {
        const form = row[name] !== null && AVRO_FORMS[kindOf(type)];
        return [name, form ? form(row[name]) : row[name]];
      }),
    ),
  );
}
