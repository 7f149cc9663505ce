// What an interrupted load leaves in the temporary folder, so that the next can go on from there.
import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Client } from '../../../client/client.js';
import { isSameTable } from '../../../table/table-change.js';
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

const digest = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

/** Undefined for a pipe, which cannot be recognised again. A file's ctime moves with any write. */
export function fingerprintOf(paths: readonly string[], flags: ReadingFlags): string | undefined {
  const stats = paths.map((path) =>
    path === '-' ? undefined : statSync(path, { throwIfNoEntry: false }),
  );
  if (!stats.every((file) => file?.isFile())) return undefined;
  return digest([stats.map((file) => [file!.size, file!.mtimeMs, file!.ctimeMs]), flags]);
}

/** The one resume point of a user's load of some files into a table. */
export class ResumeFile {
  readonly path: string;

  constructor(client: Client, { name, qualifiedName = name }: Table, paths: readonly string[]) {
    const files = paths.map((path) => resolve(path));
    const id = digest([process.getuid?.(), client.headUrl, qualifiedName, files]);
    this.path = join(tmpdir(), `gpudb-connector-resume-${id}.json`);
  }

  /** Undefined if there is none, or it is damaged or another user's. */
  read(): ResumeRecord | undefined {
    try {
      const { uid } = lstatSync(this.path);
      if (uid !== (process.getuid?.() ?? uid)) return undefined;
      return JSON.parse(readFileSync(this.path, 'utf8')) as ResumeRecord;
    } catch {
      return undefined;
    }
  }

  /** Tells whether it could. The failure of the load is the one to report. */
  write(point: ResumeRecord): boolean {
    try {
      writeFileSync(this.path, JSON.stringify(point), { flag: 'wx', mode: 0o600 });
      return true;
    } catch {
      return false;
    }
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }
}

/** The server keeps this count, so asking reads no rows. */
export async function tableSize(
  client: Client,
  { name }: Table,
  signal: AbortSignal | undefined,
): Promise<number> {
  const request = { table_name: name, options: { get_sizes: 'true', show_children: 'false' } };
  return Number((await client.call('/show/table', request, signal)).sizes[0]);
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
export function stillHolds(point: ResumeRecord, table: Table, size: number): boolean {
  return isSameTable(point, table) !== false && size >= point.tableSize;
}

/** Whether the table shows a write that the interrupted load does not explain. */
export function hasOtherWrites(point: ResumeRecord, table: Table, size: number): boolean {
  const [then, now] = [point.lastSeen?.writeCount, table.writeCount];
  if (size > point.tableSize + sizeOf(point.uncertain)) return true;
  // Where the size has moved too, the write may be an unanswered request that landed late.
  return size === point.lastSeen?.size && then !== undefined && now !== undefined && then !== now;
}

/** The rows left to write. Undefined if the table's size cannot tell which were stored. */
export function pendingRows(point: ResumeRecord, size: number): RowRanges | undefined {
  const [added, uncertain] = [size - point.tableSize, sizeOf(point.uncertain)];
  if (uncertain === 0) return point.pending;
  if (added === 0) return union(point.pending, point.uncertain);
  // Rows that came after the stop may be another program's, whose batches are as large as ours.
  return added === uncertain && size === point.lastSeen?.size ? point.pending : undefined;
}
