import { CLIENT_OPTIONS, type ClientOptions } from '../client/client-options.js';
import { GPUdbError, show } from '../errors.js';
import { columnsOf, type RecordClass } from '../records/record-object.js';
import { checkOptions } from '../util/options.js';

/** What has become of the rows so far. */
export interface WriteResult {
  /** Rows that were stored as new rows. */
  inserted: number;
  /** Rows that replaced an earlier row with the same key. */
  updated: number;
  /** Rows that went to `onReject`. */
  rejected: number;
  /** Rows whose key was taken. Present only with `onConflict: 'ignore'`. */
  ignored?: number;
}

/** The options of a `GPUdbWriter`. */
export interface WriterOptions<T> extends ClientOptions {
  /** Default: `gpudb.table`. */
  table?: string;
  /**
   * The class that plain objects follow: they are then keyed by its fields, and it must fit the
   * table. Default: none, and plain objects are keyed by column name.
   */
  recordClass?: RecordClass<T & object>;
  /** What happens to a row whose primary key is taken. Default: `'error'`. */
  onConflict?: 'error' | 'update' | 'ignore';
  /**
   * Receives each row that our checks or the server refuse, with its place among the rows given,
   * and the others are stored. Default: none, and the first bad row fails the write.
   */
  onReject?: (row: T, reason: string, index: number) => unknown;
  /** Receives the running totals after each batch. If it throws or rejects, the write fails. */
  onProgress?: (totals: WriteResult) => unknown;
  /**
   * For a table without a primary key: resend a request whose outcome is unknown, at the risk of
   * storing its rows twice. Default: false, and the write fails with those rows.
   */
  atLeastOnce?: boolean;
}

/** The options that say how rows are written, and not where. */
export const WRITE_OPTIONS = ['onConflict', 'onReject', 'onProgress', 'atLeastOnce'] as const;

export function checkWriterOptions<T>(options: WriterOptions<T>): void {
  checkOptions(options, [...CLIENT_OPTIONS, 'table', 'recordClass', ...WRITE_OPTIONS]);
  if (options.recordClass !== undefined) columnsOf(options.recordClass);
  const { onConflict = 'error' } = options;
  if (['error', 'update', 'ignore'].includes(onConflict)) return;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `onConflict must be 'error', 'update' or 'ignore', not ${show(onConflict)}.`,
  );
}
