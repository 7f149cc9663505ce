import fc from 'fast-check';
import { EVERY_COLUMN, rowsOf } from './arbitraries.js';
import { KEYED } from './fixture.js';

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
