import type { WRITING } from '../../../assumptions/writing.js';
import type { Probe } from '../probe.js';

export const WRITING_PROBES: Partial<Record<keyof typeof WRITING, Probe>> = {};
