// What an interrupted load knew of its table, and what that tells the next one.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import type { Client } from '../../../client/client.js';
import { GPUdbError } from '../../../errors.js';
import { isSameTable, wasWrittenTo } from '../../../table/table-change.js';
import { type Creation, findTable, type Table } from '../../../table/tables.js';
import { type RowRanges, sizeOf, union } from './row-ranges.js';

/** The load has failed already, so a server that is down must not hold it up. */
const STATE_TIMEOUT_MS = 2000;

export interface TableState {
  readonly size: number;
  readonly writeCount: string | undefined;
}

export interface ResumeRecord {
  /** Tells whether the files, or the way in which they are read, have changed. */
  readonly fingerprint: string;
  readonly created: Creation | undefined;
  /** The head URL that took every row. Undefined after a failover, and where it is not known. */
  readonly cluster: string | undefined;
  /** The rows that the table had at the start, and those that were surely added. */
  readonly tableSize: number;
  /** How many were surely added. */
  readonly stored: number;
  /** The table just after the stop, if the server still answered. */
  readonly lastSeen: TableState | undefined;
  /** Rows that are surely not stored. */
  readonly pending: RowRanges;
  /** Rows whose request got no reply. */
  readonly uncertain: RowRanges;
  readonly rejected: number;
}

/** The flags that say how the files are read, by name. */
export type ReadingFlags = readonly (readonly [name: string, value: unknown])[];

export const digest = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

/** Undefined for a pipe, which cannot be recognised again. A file's ctime moves with any write. */
export function fingerprintOf(paths: readonly string[], flags: ReadingFlags): string | undefined {
  const stats = paths.map((path) =>
    path === '-' ? undefined : statSync(path, { throwIfNoEntry: false }),
  );
  if (!stats.every((file) => file?.isFile())) return undefined;
  return digest([stats.map((file) => [file!.size, file!.mtimeMs, file!.ctimeMs]), flags]);
}

/** The server keeps this count, so asking reads no rows. */
export async function tableSize(
  client: Client,
  { name }: Table,
  signal: AbortSignal | undefined,
): Promise<number> {
  const request = { table_name: name, options: { get_sizes: 'true', show_children: 'false' } };
  const [size = -1] = (await client.call('/show/table', request, signal)).sizes;
  if (size < 0)
    throw new GPUdbError('UNSUPPORTED', `The server does not tell the size of ${name}.`);
  return Number(size);
}

/** Undefined if the server does not answer at once. */
export async function currentState(client: Client, table: Table): Promise<TableState | undefined> {
  const signal = AbortSignal.timeout(STATE_TIMEOUT_MS);
  return await Promise.all([
    tableSize(client, table, signal),
    findTable(client, table.name, signal),
  ]).then(
    ([size, found]) => ({ size, writeCount: found?.writeCount }),
    () => undefined,
  );
}

/** Whether the table may still hold what the interrupted load stored. */
export function stillHolds(record: ResumeRecord, table: Table, size: number): boolean {
  return isSameTable(record, table) !== false && size >= record.tableSize;
}

/** Whether the table may lack stored rows only because another cluster has yet to pass them on. */
export function mayLag(
  record: ResumeRecord,
  table: Table,
  size: number,
  cluster: string | undefined,
): boolean {
  return size < record.tableSize && !isOn(record, cluster) && isSameTable(record, table) !== false;
}

function isOn(record: ResumeRecord, cluster: string | undefined): boolean {
  return cluster !== undefined && record.cluster === cluster;
}

/** Whether the table shows a write that the interrupted load does not explain. */
export function hasOtherWrites(
  record: ResumeRecord,
  table: Table,
  size: number,
  cluster: string | undefined,
): boolean {
  if (size > record.tableSize + sizeOf(record.uncertain)) return true;
  // Each cluster counts its own writes.
  if (!isOn(record, cluster)) return false;
  // Where the size has moved too, the write may be an unanswered request that landed late.
  return size === record.lastSeen?.size && wasWrittenTo(record.lastSeen, table) === true;
}

/** Whether the server shows that nothing has happened to the table since the load stopped. */
export function isUntouched(
  record: ResumeRecord,
  table: Table,
  cluster: string | undefined,
): boolean {
  const isSame = isOn(record, cluster) && isSameTable(record, table) === true;
  return isSame && wasWrittenTo(record.lastSeen, table) === false;
}

/** The rows left to write. Undefined if the table's size cannot tell which were stored. */
export function pendingRows(record: ResumeRecord, size: number): RowRanges | undefined {
  const [added, uncertain] = [size - record.tableSize, sizeOf(record.uncertain)];
  if (uncertain === 0) return record.pending;
  if (added === 0) return union(record.pending, record.uncertain);
  // Rows that came after the stop may be another program's, whose batches are as large as ours.
  return added === uncertain && size === record.lastSeen?.size ? record.pending : undefined;
}
