import type { Assumptions } from './assumption.js';

/** About inserts, workers, failures and clusters. */
export const WRITING = {
  'timestamp shard keys': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
  '/admin/show/shards': { claim: '', since: '6.2', source: '', without: '', outcome: 'error' },
  'partial batches': { claim: '', since: '7.0.9', source: '', without: '', outcome: 'error' },
  ignore_existing_pk: { claim: '', since: '7.1.9', source: '', without: '', outcome: 'error' },
  'column defaults': { claim: '', since: '7.2.3.18', source: '', without: '', outcome: 'error' },
  'unreplicated requests': {
    claim: '',
    since: '7.1',
    source: '',
    without: '',
    outcome: 'unnoticed',
  },
} as const satisfies Assumptions;
