import type { COLUMNS } from '../../../assumptions/columns.js';
import type { Probe } from '../probe.js';

export const COLUMNS_PROBES: Partial<Record<keyof typeof COLUMNS, Probe>> = {};
