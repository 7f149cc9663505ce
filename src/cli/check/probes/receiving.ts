import type { RECEIVING } from '../../../assumptions/receiving.js';
import type { Probe } from '../probe.js';

export const RECEIVING_PROBES: Partial<Record<keyof typeof RECEIVING, Probe>> = {};
