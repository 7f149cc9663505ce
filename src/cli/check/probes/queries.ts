import type { QUERIES } from '../../../assumptions/queries.js';
import type { Probe } from '../probe.js';
import { CHANGE_PROBES } from './queries-changes.js';
import { LOOKUP_PROBES } from './queries-lookups.js';
import { SQL_PROBES } from './queries-sql.js';

export const QUERIES_PROBES: Record<keyof typeof QUERIES, Probe> = {
  ...SQL_PROBES,
  ...CHANGE_PROBES,
  ...LOOKUP_PROBES,
};
