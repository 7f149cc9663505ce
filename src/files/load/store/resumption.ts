import { GPUdbError, hasCode, messageOf } from '../../../errors.js';
import { isSameTable } from '../../../table/table-change.js';
import { ResumeFiles } from './resume-files.js';
import {
  fingerprintOf,
  hasOtherWrites,
  currentState,
  isUntouched,
  mayLag,
  pendingRows,
  type ReadingFlags,
  type ResumeRecord,
  stillHolds,
  tableSize,
} from './resume-record.js';
import {
  ALL_ROWS,
  complement,
  rangesFrom,
  rangesOf,
  type RowRanges,
  sizeOf,
  union,
} from './row-ranges.js';
import { findSamples, type LoadedInput } from './row-samples.js';
import type { RowCounts, RowLocation, Interruption } from './write-rows.js';

interface Attempt extends LoadedInput {
  readonly isNew: boolean;
  /** Whether a key keeps a row from being stored twice. */
  readonly isKeyed: boolean;
  readonly paths: readonly string[];
  readonly resume: boolean;
  readonly readingFlags: ReadingFlags;
  readonly notify: (notice: string) => void;
}

const START_OVER =
  'Load with --replace if the table should hold only this input, or else delete the rows that were stored and load without --resume.';
const LAGGING = 'this cluster lacks rows that another may have stored';
const SKIP_TAKEN = 'Load with --on-conflict ignore, which skips the keys that are stored.';

function cannotResume(reason: string, isKeyed: boolean): GPUdbError {
  const advice = isKeyed ? SKIP_TAKEN : START_OVER;
  return new GPUdbError('INVALID_ARGUMENT', `The load cannot be resumed: ${reason}. ${advice}`);
}

/** Knows where a load begins, and records where it stopped. */
export class Resumption {
  /** The rows to write. */
  pending: RowRanges = ALL_ROWS;
  /** How many rows the interrupted load had rejected. */
  rejected = 0;
  readonly #attempt: Attempt;
  readonly #files: ResumeFiles;
  readonly #fingerprint: string | undefined;
  #size: number | undefined;
  /** The head URL that has served the load so far. Undefined if that is more than one. */
  #cluster: string | undefined;
  /** How many rows the interrupted load surely added. */
  #stored = 0;
  /** Whether rows are sent again whose first request the server may still be working on. */
  #resendsUnanswered = false;

  private constructor(attempt: Attempt, files: ResumeFiles) {
    this.#attempt = attempt;
    this.#files = files;
    this.#fingerprint = fingerprintOf(attempt.paths, attempt.readingFlags);
  }

  /** Throws if `--resume` cannot be exact, or if rows would be doubled for want of it. */
  static async of(attempt: Attempt): Promise<Resumption> {
    const resumption = new Resumption(
      attempt,
      await ResumeFiles.of(attempt.call, attempt.table, attempt.paths),
    );
    await resumption.#begin();
    return resumption;
  }

  async #begin(): Promise<void> {
    const { call, table, isNew, isKeyed, resume, notify } = this.#attempt;
    const record = isNew ? undefined : this.#files.read();
    // A user who may not count the rows can still load, though not resume.
    this.#size = isNew ? 0 : await this.#count().catch(() => undefined);
    const { headUrl } = call.client;
    this.#cluster = (table.created?.cluster ?? headUrl) === headUrl ? headUrl : undefined;
    if (resume) return await this.#resume(record);
    if (!record || isKeyed || record.fingerprint !== this.#fingerprint) return;
    const size = this.#size;
    if (size !== undefined && record.stored > 0 && mayLag(record, table, size, this.#cluster))
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `An earlier load of this input into ${table.name} stopped short, and ${LAGGING}. ` +
          `Wait until it has them, and add --resume. If they were deleted, delete ${this.#files.paths.join(' and ')}.`,
      );
    if (size !== undefined && !stillHolds(record, table, size)) return;
    if (record.stored === 0 && size === record.tableSize) return;
    // The table may have been emptied and filled again, so only a sure doubling is refused.
    if (size === undefined || hasOtherWrites(record, table, size, this.#cluster))
      return notify(
        `An earlier load of this input into ${table.name} stopped short. Any rows that are left from it will be there twice.`,
      );
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `An earlier load of this input into ${table.name} stopped short, and loading it again would double the rows that it stored. ` +
        `Add --resume to go on, or --replace to start a new table. To add every row all the same, delete ${this.#files.paths.join(' and ')}.`,
    );
  }

  async #resume(record: ResumeRecord | undefined): Promise<void> {
    const { table, isKeyed } = this.#attempt;
    const refusal = (reason: string): GPUdbError => cannotResume(reason, isKeyed);
    if (this.#fingerprint === undefined) throw refusal('a pipe cannot be recognised again');
    if (!record)
      throw refusal(
        `there is no record of an interrupted load of this input into ${table.name}. It may have finished, or been killed before it could leave one`,
      );
    if (record.fingerprint !== this.#fingerprint)
      throw refusal('the file, or a flag that says how to read it, has changed');
    if (this.#size === undefined) throw refusal(`the rows of ${table.name} could not be counted`);
    if (mayLag(record, table, this.#size, this.#cluster))
      throw refusal(`${LAGGING}. If it is catching up, try again later`);
    if (!stillHolds(record, table, this.#size))
      throw refusal(`${table.name} has lost rows or been replaced since the load stopped`);
    if (hasOtherWrites(record, table, this.#size, this.#cluster))
      throw refusal(
        `something else has written to ${table.name}, so the stored rows cannot be confirmed`,
      );
    const pending = pendingRows(record, this.#size);
    if (!pending)
      throw refusal(
        `the server never answered for ${sizeOf(record.uncertain).toLocaleString('en-US')} of the rows, and the size of ${table.name} does not tell which of them it stored`,
      );
    const doubt = await this.#doubtAbout(record, complement(pending));
    if (doubt) throw refusal(doubt);
    if (record.cluster !== this.#cluster) this.#cluster = undefined;
    this.pending = pending;
    this.rejected = record.rejected;
    this.#stored = record.stored;
    this.#resendsUnanswered = pending !== record.pending;
  }

  /** Says why the rows that are `done` may be missing. Another table may have just as many rows. */
  async #doubtAbout(record: ResumeRecord, done: RowRanges): Promise<string | undefined> {
    const { table } = this.#attempt;
    if (sizeOf(done) <= record.rejected || isUntouched(record, table, this.#cluster)) return;
    const unconfirmed = `the server does not show that ${table.name} is unchanged, and the stored rows cannot be looked up`;
    try {
      const { sought, found } = await findSamples(this.#attempt, done);
      if (sought === 0) return isSameTable(record, table) ? undefined : unconfirmed;
      // The server may have rejected a sample.
      if (found > 0 && sought - found <= record.rejected) return;
      return `${table.name} lacks rows that the load had stored, so it has been changed or replaced`;
    } catch (error) {
      if (!hasCode(error, 'SERVER_ERROR', 'AUTH_FAILED')) throw error;
      return `${unconfirmed} (${messageOf(error)})`;
    }
  }

  /** Call before the first row is sent, so that a killed process leaves no outdated record. */
  start(): void {
    this.#files.remove();
  }

  /** Records the stop, and says how to go on. */
  async stopped(
    { error, unwritten, uncertain, reached }: Interruption,
    { inserted, rejected }: RowCounts,
  ): Promise<string> {
    const { call, table, isKeyed, resume } = this.#attempt;
    const indicesOf = (rows: readonly RowLocation[]): RowRanges =>
      rangesOf(rows.map((row) => row.index));
    if (!resume && inserted + uncertain.length === 0) return '';
    const lastSeen = await currentState(call.client, table);
    const isRecorded =
      this.#fingerprint !== undefined &&
      this.#size !== undefined &&
      error.code !== 'TABLE_CHANGED' &&
      this.#files.write({
        fingerprint: this.#fingerprint,
        created: table.created,
        cluster: call.client.headUrl === this.#cluster ? this.#cluster : undefined,
        tableSize: this.#size + inserted,
        stored: this.#stored + inserted,
        lastSeen,
        pending: union(indicesOf(unwritten), rangesFrom(this.pending, reached)),
        uncertain: indicesOf(uncertain),
        rejected: this.rejected + rejected,
      });
    if (isRecorded && error.code === 'INVALID_FILE')
      return 'To go on from there, add --rejects <file> and --resume.';
    if (isRecorded) return 'To go on from there, run the same command with --resume.';
    if (isKeyed) return SKIP_TAKEN;
    return `Loading it again would double those rows, and it cannot be resumed. ${START_OVER}`;
  }

  /** Throws if a request that was taken for lost may have been stored after all. */
  async finish({ inserted }: RowCounts): Promise<void> {
    if (!this.#resendsUnanswered || this.#attempt.isKeyed) return;
    const extra = (await this.#count()) - this.#size! - inserted;
    if (extra <= 0) return;
    throw new GPUdbError(
      'WRITE_FAILED',
      `Every row is stored, but ${this.#attempt.table.name} has ${extra.toLocaleString('en-US')} more than expected. ` +
        'Unless another program added them, the server stored a request of the interrupted load late, and its rows are there twice.',
    );
  }

  #count(): Promise<number> {
    const { call, table } = this.#attempt;
    return tableSize(call.client, table, call.signal);
  }
}
