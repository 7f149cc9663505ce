import type { Assumptions } from './assumption.js';

/** About the catalog, and the descriptions of tables. */
export const TABLES = {
  'table lifetimes': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
  partitions: { claim: '', since: '7.0', source: '', without: '', outcome: 'error' },
  'index types': { claim: '', since: '7.0', source: '', without: '', outcome: 'error' },
  schemas: { claim: '', since: '7.1', source: '', without: '', outcome: 'error' },
  'types as column lists': { claim: '', since: '7.2', source: '', without: '', outcome: 'error' },
  'times and counts in /show/table': {
    claim: '',
    since: '7.2.3',
    source: '',
    without: '',
    outcome: 'error',
  },
  'the name Kinetica': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
} as const satisfies Assumptions;
