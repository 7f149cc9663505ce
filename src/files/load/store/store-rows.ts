// The second half of a load: every row has been checked, and now the table changes.
import { Connection, type RoutedCall } from '../../../database/connection.js';
import { createTableFor } from '../../../database/create-table.js';
import { GPUdbError, messageOf } from '../../../errors.js';
import { type ColumnSpec, isGenerated, primaryKeyOf } from '../../../records/table-schema.js';
import { describeTable, type Table } from '../../../table/tables.js';
import { escapeControls } from '../../../util/control-characters.js';
import { recordClassFor } from '../../cells/header-cells.js';
import type { Input } from '../../formats/input.js';
import { rowCount } from '../../row-count.js';
import type { Target } from '../../target.js';
import type { LoadPlan } from '../plan/load-plan.js';
import { absentColumns, Merger } from './merge-rows.js';
import { RejectsFile } from './rejects-file.js';
import { discard, nameBeside, replacementNotices, swapIn } from './replace-table.js';
import type { ReadingFlags } from './resume-record.js';
import { Resumption } from './resumption.js';
import { ALL_ROWS, sizeOf } from './row-ranges.js';
import {
  badRowError,
  type RowCounts,
  type RowLocation,
  type Interruption,
  writeRows,
} from './write-rows.js';

/** What became of the rows. */
export interface Stored {
  /** Whether the table was created. */
  readonly created: boolean;
  /** Rows that were added. */
  readonly inserted: number;
  /** Rows that changed an earlier one with their key. */
  readonly updated: number;
  /** Rows that were left out because their key was taken. */
  readonly ignored: number;
  /** Rows that went to the `rejects` file. */
  readonly rejected: number;
  /** With `resume`, the rows that the interrupted load had stored. Absent where there are none. */
  readonly skipped?: number;
}

export interface StoreOptions {
  readonly onConflict: 'error' | 'update' | 'merge' | 'ignore';
  readonly replace: boolean;
  readonly resume: boolean;
  /** The path of the file that takes the bad rows. */
  readonly rejects: string | undefined;
  readonly escapeFormulas: boolean;
  /** A load can be resumed only with the same ones. */
  readonly readingFlags: ReadingFlags;
  readonly onProgress: (rows: number, total: number) => void;
}

export interface StoreRequest {
  readonly target: Target;
  /** The table as it was before the load. */
  readonly existing: Table | undefined;
  /** The files that `input` reads, with `-` for standard input. */
  readonly paths: readonly string[];
  /** Names one of them that has changed since the load began. */
  readonly changedFile: () => string | undefined;
  readonly input: Input;
  readonly plan: LoadPlan;
  readonly options: StoreOptions;
  readonly notify: (notice: string) => void;
  readonly onCreate: ((columns: readonly ColumnSpec[]) => void) | undefined;
}

interface Job extends StoreRequest {
  readonly name: string;
  readonly connection: Connection;
  readonly call: RoutedCall;
}

export async function storeRows(storing: StoreRequest): Promise<Stored> {
  checkStoreRequest(storing);
  const { target, existing, options } = storing;
  const { name } = target;
  const connection = new Connection(target.settings, target.options);
  const job = { ...storing, name, connection, call: connection.begin({}) };
  try {
    return await (options.replace && existing ? replaceTable(job) : addToTable(job));
  } finally {
    await connection.close();
  }
}

/** Throws if the load must not start, and gives its notices. A dry run does the same. */
export function checkStoreRequest(storing: StoreRequest): void {
  const { target, existing, input, plan, options } = storing;
  const { name } = target;
  requireSameFiles(storing, 'Nothing was stored.');
  // Half a load is hard to mend, so a bad row is refused before the first is stored.
  const { firstBadRow, columns } = plan;
  if (firstBadRow && (options.rejects === undefined || columns.length === 0))
    throw badRowError(input, firstBadRow, firstBadRow.problem);
  if (options.resume && options.replace)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      '--replace starts anew, and --resume goes on. Give only one of them.',
    );
  if (options.resume && !existing)
    throw new GPUdbError(
      'TABLE_NOT_FOUND',
      `Table ${name} does not exist, so there is no load to resume. Load without --resume.`,
    );
  const { onConflict, replace } = options;
  if (onConflict === 'merge' && !suppliesKey((!replace && existing?.columns) || plan.columns, plan))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `--on-conflict merge finds rows by their primary key, but ${name} has none that the file supplies. A new table gets one from --primary-key.`,
    );
  for (const notice of storingNotices(existing, plan, options)) storing.notify(notice);
}

function requireSameFiles({ changedFile }: StoreRequest, state: string): void {
  const path = changedFile();
  if (path === undefined) return;
  throw new GPUdbError(
    'INVALID_FILE',
    `${escapeControls(path)} changed while it was being loaded. ${state} Wait until the file is complete, or load a copy of it.`,
  );
}

/** What a user should hear before rows are stored in `table`, or in its place. */
function storingNotices(
  table: Table | undefined,
  plan: LoadPlan,
  { onConflict, replace }: StoreOptions,
): string[] {
  if (!table) return [];
  if (replace) return replacementNotices(table, plan.columns);
  const cleared = absentColumns(table, plan).join(', ');
  if (onConflict !== 'update' || !cleared || !suppliesKey(table.columns, plan)) return [];
  return [
    `The file lacks ${cleared}, which will be cleared in each row that is updated. --on-conflict merge keeps the stored values.`,
  ];
}

/** Whether a row that is sent twice meets itself. */
function suppliesKey(columns: readonly ColumnSpec[], plan: LoadPlan): boolean {
  const key = primaryKeyOf(columns);
  const isSupplied = (column: ColumnSpec): boolean =>
    plan.columns.some(({ name }) => name === column.name);
  return key.length > 0 && key.every(isSupplied);
}

async function addToTable(job: Job): Promise<Stored> {
  const { call, name, input, plan, paths, options, notify } = job;
  const { resume, readingFlags } = options;
  const columns = job.existing?.columns ?? plan.columns;
  const isKeyed = suppliesKey(columns, plan) && !primaryKeyOf(columns).some(isGenerated);
  // Such a load leaves the same table however often it runs, so to resume it is to repeat it.
  const isRepeatable = isKeyed && options.onConflict !== 'error';
  const resumptionIn = async (table: Table): Promise<Resumption | undefined> =>
    isRepeatable
      ? undefined
      : await Resumption.of({
          call,
          table,
          input,
          plan,
          isNew: !job.existing,
          isKeyed,
          paths,
          resume,
          readingFlags,
          notify,
        });

  let resumption = job.existing && (await resumptionIn(job.existing));
  using rejects = openRejects(job, options.resume && !isRepeatable);
  const table = job.existing ?? (await create(job, name));
  if (!job.existing) {
    job.onCreate?.(plan.columns);
    resumption = await resumptionIn(table);
  }

  resumption?.start();
  const pending = resumption?.pending ?? ALL_ROWS;
  const earlier = sizeOf(ALL_ROWS) - sizeOf(pending);
  const skipped = earlier - (resumption?.rejected ?? 0);
  const { counts, stop } = await write(job, table, rejects, pending);
  const stored = skipped + counts.inserted + counts.updated;
  requireSameFiles(job, `${name} got ${rowCount(stored)} from it, which may mix both versions.`);
  if (stop) {
    const advice =
      (await resumption?.stopped(stop, counts)) ?? 'It is safe to run the same command again.';
    const again = options.replace ? 'Run the same command again to start anew.' : advice;
    throw failure(stop, `${progressOf(stop, stored, job)} ${again}`.trim());
  }
  await resumption?.finish(counts);
  const rejected = counts.rejected + earlier - skipped;
  return { created: !job.existing, ...counts, rejected, ...(skipped > 0 && { skipped }) };
}

async function replaceTable(job: Job): Promise<Stored> {
  const { call, name, plan, options } = job;
  using rejects = openRejects(job, false);
  const loaded = nameBeside(name);
  let counts: RowCounts;
  try {
    const written = await write(job, await create(job, loaded), rejects, ALL_ROWS);
    requireSameFiles(job, `${name} keeps its old rows.`);
    if (written.stop) throw failure(written.stop, `${name} keeps its old rows.`);
    counts = written.counts;
    if (counts.rejected > 0 && counts.inserted === 0)
      throw new GPUdbError(
        'INVALID_FILE',
        `Every row was rejected, so ${name} keeps its old rows. See ${options.rejects}.`,
      );
  } catch (error) {
    await discard(call.client, loaded);
    throw error;
  }
  await swapIn(call.client, loaded, name);
  job.onCreate?.(plan.columns);
  return { created: true, ...counts };
}

/** The last step that can fail with the server untouched. */
function openRejects(job: Job, append: boolean): RejectsFile | undefined {
  const { input, paths, options } = job;
  const { rejects, escapeFormulas } = options;
  if (rejects === undefined) return undefined;
  return new RejectsFile(rejects, { input, paths, append, escapeFormulas });
}

async function create({ call: { client, signal }, plan }: Job, name: string): Promise<Table> {
  await createTableFor(client, name, recordClassFor('Header', plan.columns), {}, signal);
  return await describeTable(client, name, signal);
}

function write(
  { connection, call, input, plan, options }: Job,
  table: Table,
  rejects: RejectsFile | undefined,
  pending: Resumption['pending'],
): ReturnType<typeof writeRows> {
  const { onConflict } = options;
  const onProgress = (rows: number): void => options.onProgress(rows, plan.rowCount);
  const merging =
    onConflict === 'merge'
      ? { onConflict: 'update' as const, merger: new Merger(connection, call, table, plan) }
      : { onConflict, merger: undefined };
  return writeRows({ call, table, input, plan, rejects, pending, onProgress, ...merging });
}

function failure({ error: { code, cause } }: Interruption, state: string): GPUdbError {
  return new GPUdbError(code, [messageOf(cause), state], { cause });
}

/** Says in lines of the file what the writer's error says in rows. */
function progressOf(
  { unwritten, uncertain }: Interruption,
  stored: number,
  { input, plan }: Job,
): string {
  const lineOf = ({ line }: RowLocation): string => {
    const place = input.locate?.(line);
    return place ? `${place.line} of ${place.name}` : `${line}`;
  };
  const facts = [
    `${stored.toLocaleString('en-US')} of ${rowCount(plan.rowCount)} had been stored.`,
    unwritten[0] && `The first that was not is on line ${lineOf(unwritten[0])}.`,
    uncertain[0] &&
      `${rowCount(uncertain.length)} on lines ${lineOf(uncertain[0])} to ${lineOf(uncertain.at(-1)!)} may have been stored too.`,
  ];
  return facts.filter(Boolean).join(' ');
}
