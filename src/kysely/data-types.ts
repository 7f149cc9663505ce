import { refuse } from './unsupported.js';

/** Kysely's names that GPUdb spells otherwise. `int8` is PostgreSQL's, with eight bytes. */
const SPELLINGS = new Map([
  ['int2', 'smallint'],
  ['int4', 'integer'],
  ['int8', 'bigint'],
  ['float4', 'real'],
  ['float8', 'double'],
  ['double precision', 'double'],
  ['bytea', 'blob'],
  ['jsonb', 'json'],
  ['timestamptz', 'timestamp'],
]);

export const NO_COUNTER = 'Use a uuid column with defaultTo(sql`new_uuid()`), or your own keys.';

/** GPUdb's name for one of Kysely's data types. */
export function dataTypeOf(type: string): string {
  const [, name = type, size] = /^(\w+)\((\d+)\)$/.exec(type) ?? [];
  const feature = `the type ${type}`;
  refuse(name.endsWith('serial'), feature, NO_COUNTER);
  refuse(name.endsWith('range'), feature, 'Use one column for each end.');
  refuse(name === 'timetz', feature, 'Use time or timestamp.');
  refuse(
    type === 'decimal' || type === 'numeric',
    `fractions in a ${type} without a scale`,
    `Give the precision and the scale, as in ${type}(18, 4).`,
  );
  const isTime = name.includes('time');
  refuse(isTime && Number(size) > 3, feature, `It keeps milliseconds, so use ${name}.`);
  // Neither times nor bytes take a size.
  const bare = isTime || name.endsWith('binary') ? name : type;
  return SPELLINGS.get(bare) ?? bare;
}
