import type { Feature } from '../../../assumptions/assumptions.js';
import type { Probe } from '../probe.js';
import { COLUMNS_PROBES } from './columns.js';
import { QUERIES_PROBES } from './queries.js';
import { READING_PROBES } from './reading.js';
import { RECEIVING_PROBES } from './receiving.js';
import { TABLES_PROBES } from './tables.js';
import { WRITING_PROBES } from './writing.js';

export const PROBES: Record<Feature, Probe> = {
  ...TABLES_PROBES,
  ...COLUMNS_PROBES,
  ...READING_PROBES,
  ...WRITING_PROBES,
  ...RECEIVING_PROBES,
  ...QUERIES_PROBES,
};
