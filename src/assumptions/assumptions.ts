// All that we rely on from a server. Version gates, `check` and docs/compatibility.md come from here.
import type { ColumnType } from '../records/column-type.js';
import { COLUMNS } from './columns.js';
import { QUERIES } from './queries.js';
import { READING } from './reading.js';
import { RECEIVING } from './receiving.js';
import { TABLES } from './tables.js';
import { WRITING } from './writing.js';

/** By the heading that the manual gives them. */
export const AREAS = {
  Tables: TABLES,
  Columns: COLUMNS,
  Reading: READING,
  Writing: WRITING,
  Receiving: RECEIVING,
  'Queries and changes': QUERIES,
};

export const ASSUMPTIONS = {
  ...TABLES,
  ...COLUMNS,
  ...READING,
  ...WRITING,
  ...RECEIVING,
  ...QUERIES,
};

export type Feature = keyof typeof ASSUMPTIONS;

export function featureOf(type: ColumnType): Feature {
  return type.name === 'array(bytes)' ? 'array(bytes) columns' : `${type.kind} columns`;
}
