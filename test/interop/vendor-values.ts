import { integer } from './python.js';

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
