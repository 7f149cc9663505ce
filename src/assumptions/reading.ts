import type { Assumptions } from './assumption.js';

/** About pages, filters, and temporary views and copies. */
export const READING = {
  snapshots: { claim: '', since: '5.4', source: '', without: '', outcome: 'error' },
  'temporary view lifetimes': {
    claim: '',
    since: '6.0',
    source: '',
    without: '',
    outcome: 'error',
  },
  'sorting by several columns': {
    claim: '',
    since: '6.0',
    source: '',
    without: '',
    outcome: 'error',
  },
  'the IF function': { claim: '', since: '6.0', source: '', without: '', outcome: 'error' },
  'the HASH function': { claim: '', since: '7.0.11', source: '', without: '', outcome: 'error' },
  'generated temporary names': {
    claim: '',
    since: '7.1',
    source: '',
    without: '',
    outcome: 'error',
  },
  'ordered strings': { claim: '', since: '7.2', source: '', without: '', outcome: 'error' },
} as const satisfies Assumptions;
