import type { Kind } from '../../records/column-kinds.js';
import type { ColumnTypeName } from '../../records/column-options.js';

/** A value of each kind, spelt as a read should return it. */
export const SAMPLES: Record<Kind, readonly [type: ColumnTypeName, value: unknown]> = {
  boolean: ['boolean', true],
  int8: ['int8', -128],
  int16: ['int16', 32_767],
  int: ['int', -2_147_483_648],
  long: ['long', -(2n ** 63n) + 1n],
  ulong: ['ulong', 2n ** 64n - 2n],
  float: ['float', 1.5],
  double: ['double', Math.PI],
  decimal: ['decimal(18,4)', '-12345678901234.5678'],
  string: ['string', 'naïve 東京 😀'],
  char: ['char4', 'éé'],
  timestamp: ['timestamp', new Date('2020-01-02T03:04:05.678Z')],
  date: ['date', '2024-02-29'],
  time: ['time', '23:59:59.999'],
  datetime: ['datetime', '2020-01-02 03:04:05.678'],
  ipv4: ['ipv4', '192.0.2.1'],
  uuid: ['uuid', '75305db7-1d43-d1ff-ecd1-345e88c780f6'],
  wkt: ['wkt', 'POINT (1 2)'],
  json: ['json', '{"a":[1,2]}'],
  array: ['array(int)', [1, 2, 3]],
  vector: ['vector(2)', Float32Array.of(1, -2.5)],
  bytes: ['bytes', Uint8Array.of(0, 255)],
};
