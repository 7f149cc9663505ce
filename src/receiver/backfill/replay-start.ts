import type { Table } from '../../table/tables.js';

/** The server's time names no zone, and its clock is not ours. */
const CLOCK_MARGIN_MS = 24 * 3600_000;

/** The latest time that is surely before every insert into a table, or 0 if its age is unknown. */
export function timeBeforeInserts({ created }: Pick<Table, 'created'>): number {
  const createdAt = Date.parse(`${created?.time.replace(' ', 'T')}Z`) - CLOCK_MARGIN_MS;
  return createdAt > 0 ? createdAt : 0;
}
