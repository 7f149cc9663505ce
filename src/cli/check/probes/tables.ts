import type { TABLES } from '../../../assumptions/tables.js';
import type { Probe } from '../probe.js';

export const TABLES_PROBES: Partial<Record<keyof typeof TABLES, Probe>> = {};
