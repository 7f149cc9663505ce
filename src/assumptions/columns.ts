import { type Kind, KINDS } from '../records/column-kinds.js';
import type { Assumption, Assumptions } from './assumption.js';

const COLUMN_KINDS = Object.fromEntries(
  Object.entries(KINDS).map(([kind, { since }]) => [
    `${kind} columns`,
    { claim: '', since, source: '', without: '', outcome: 'error' },
  ]),
) as Record<`${Kind} columns`, Assumption>;

/** About the types of columns, and their values. */
export const COLUMNS = {
  ...COLUMN_KINDS,
  'nullable columns': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
  'dictionary encoding': { claim: '', since: '6.1', source: '', without: '', outcome: 'error' },
  init_with_now: { claim: '', since: '6.2', source: '', without: '', outcome: 'error' },
  init_with_uuid: { claim: '', since: '7.1.1', source: '', without: '', outcome: 'error' },
  'soft primary keys': { claim: '', since: '7.2.2', source: '', without: '', outcome: 'error' },
  update_with_now: { claim: '', since: '7.2.2', source: '', without: '', outcome: 'error' },
  'column compression': { claim: '', since: '7.2.3', source: '', without: '', outcome: 'error' },
  'decimal(p,s) columns': { claim: '', since: '7.2.3', source: '', without: '', outcome: 'error' },
  'array(bytes) columns': { claim: '', since: '7.2.3', source: '', without: '', outcome: 'error' },
} as const satisfies Assumptions;
