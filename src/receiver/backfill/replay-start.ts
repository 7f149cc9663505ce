import type { Table } from '../../table/tables.js';

/** The server's time names no zone, and its clock is not ours. */
const CLOCK_MARGIN_MS = 24 * 3600_000;
/** GPUdb did not exist before this. */
const BEFORE_ANY_TABLE = Date.UTC(2009, 0, 1);

/** The latest time that is surely before every insert into a table. Rows do not tell their age. */
export function timeBeforeInserts({ created }: Pick<Table, 'created'>): number {
  const createdAt = Date.parse(`${created?.time.replace(' ', 'T')}Z`) - CLOCK_MARGIN_MS;
  return createdAt > BEFORE_ANY_TABLE ? createdAt : BEFORE_ANY_TABLE;
}
