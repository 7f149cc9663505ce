import type { Assumptions } from './assumption.js';

/** About SQL, lookups, updates and deletes. */
export const QUERIES = {
  SQL: { claim: '', since: '7.0', source: '', without: '', outcome: 'error' },
  'query parameters': { claim: '', since: '7.1.9', source: '', without: '', outcome: 'error' },
  'column types in results': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
  delete_all_records: { claim: '', since: '6.2', source: '', without: '', outcome: 'error' },
  'statements in /admin/show/jobs': {
    claim: '',
    since: '7.2',
    source: '',
    without: '',
    outcome: 'error',
  },
} as const satisfies Assumptions;
