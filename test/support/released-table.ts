// The table from which the files in test/fixtures/exports-1 were exported.

const bytes = (...values) => Uint8Array.from(values);
const LONGS = [-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n];

/** Three values of every column type. */
const VALUES = {
  boolean: [true, false, true],
  int8: [-128, 127, 0],
  int16: [-32768, 32767, 0],
  int: [-(2 ** 31), 2 ** 31 - 1, 0],
  long: LONGS,
  ulong: [0n, 2n ** 64n - 1n, 2n ** 63n],
  float: [Math.fround(1.3), -Infinity, NaN],
  double: [-0, Number.MIN_VALUE, 1.234],
  decimal: ['-1.0001', '12345678901234.5678', '0.0000'],
  'decimal(12,3)': ['1.234', '-999999999.999', '0.000'],
  'decimal(27,18)': [
    '123456789.123456789012345678',
    '-0.000000000000000001',
    '1.000000000000000000',
  ],
  timestamp: [new Date('1000-01-01'), new Date('2900-12-31'), new Date(-1)],
  date: ['1000-01-01', '2900-12-31', '2024-02-03'],
  time: ['00:00:00.000', '23:59:59.999', '12:30:00.000'],
  datetime: ['1000-01-01 00:00:00.000', '2900-12-31 23:59:59.999', '2024-02-03 04:05:06.070'],
  string: ['', '\uFEFFnaïve, "数据"\r\n\t🚕 ', '\\N'],
  char1: [' ', '"', ','],
  char2: ['NA', '-', 'é'],
  char4: ['NULL', 'N/A', '007'],
  char8: ['=1+1', "'=1", '#N/A'],
  ...Object.fromEntries(
    [16, 32, 64, 128, 256].map((size) => [`char${size}`, ['x'.repeat(size), 'null', '1.10']]),
  ),
  ipv4: ['0.0.0.0', '255.255.255.255', '10.1.2.3'],
  uuid: ['0', 'f', '1'].map((digit) =>
    'xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx'.replaceAll('x', digit),
  ),
  wkt: ['POINT(1 2)', 'LINESTRING(0 0,1.5 1)', 'POLYGON((0 0,1 0,1 1,0 0))'],
  json: ['{"id": 9007199254740993}', '"text"', 'null'],
  bytes: [bytes(), bytes(0, 255, 10), bytes(0x35, 0x42, 0xcb)],
  'vector(2)': [
    [1.3, -2],
    [0, 0],
    [1e-30, 3e38],
  ].map((items) => Float32Array.from(items)),
  'array(boolean)': [[], [true, false], [null]],
  'array(int)': [[], [-(2 ** 31), 7], [null]],
  'array(long)': [[], LONGS, [null]],
  'array(ulong)': [[], [2n ** 64n - 1n], [null]],
  'array(float)': [[], [1.5, -2], [null]],
  'array(double)': [[], [0.1, 1e300], [null]],
  'array(string)': [[], ['', 'a,"b"', '\uFEFF数据'], [null]],
};

const TYPES = Object.keys(VALUES);
const nameOf = (type) => type.match(/\w+/g).join('_');

/** A key, and a column of each type with a nullable twin. */
export const RELEASED_COLUMNS = Object.fromEntries([
  ['id', { type: 'int', properties: ['primary_key', 'shard_key'] }],
  ...TYPES.flatMap((type) => [
    [`a_${nameOf(type)}`, { type }],
    [`Maybe_${nameOf(type)}`, { type, nullable: true }],
  ]),
]);

/** The last row holds every null. */
export const RELEASED_ROWS = [0, 1, 2, 3].map((id) =>
  Object.fromEntries([
    ['id', id],
    ...TYPES.flatMap((type) => [
      [`a_${nameOf(type)}`, VALUES[type][id % 3]],
      [`Maybe_${nameOf(type)}`, VALUES[type][id] ?? null],
    ]),
  ]),
);
