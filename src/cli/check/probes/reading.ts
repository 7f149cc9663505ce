import type { READING } from '../../../assumptions/reading.js';
import type { Probe } from '../probe.js';

export const READING_PROBES: Partial<Record<keyof typeof READING, Probe>> = {};
