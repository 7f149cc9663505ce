import type { QUERIES } from '../../../assumptions/queries.js';
import type { Probe } from '../probe.js';

export const QUERIES_PROBES: Partial<Record<keyof typeof QUERIES, Probe>> = {};
