import type { Assumptions } from './assumption.js';

/** About table monitors and the live stream. */
export const RECEIVING = {
  'stream heartbeats': { claim: '', since: '7.0', source: '', without: '', outcome: 'error' },
  'update and delete monitors': {
    claim: '',
    since: '7.0.5',
    source: '',
    without: '',
    outcome: 'error',
  },
  'monitors in /show/table': {
    claim: '',
    since: '7.0.12',
    source: '',
    without: '',
    outcome: 'error',
  },
  'named monitors': { claim: '', since: '7.1.5', source: '', without: '', outcome: 'error' },
  'monitor expressions': { claim: '', since: '7.1.5', source: '', without: '', outcome: 'error' },
} as const satisfies Assumptions;
