import { GPUdbError } from '../../errors.js';
import { DATE_ORDERS } from '../../records/date-spelling.js';
import { DECIMAL_MARKS } from '../../records/number-spelling.js';
import { type FileFormat, FORMAT_NAMES } from '../formats/formats.js';
import {
  checkRules,
  NAMES,
  oneOf,
  SWITCH,
  TEXT,
  TEXTS,
  type TransferOptions,
  wholeFrom,
} from '../options.js';

/** The flags of the command `load`, in camelCase. */
export interface LoadOptions extends TransferOptions {
  /** Default: detected from each file's name and content. */
  format?: FileFormat;
  /** A file that takes the bad rows, so that the others load. Default: a bad row stops the load. */
  rejects?: string;
  /** Puts `'` before cells of a rejects CSV that a spreadsheet would run. Default: false. */
  escapeFormulas?: boolean;
  /**
   * For a row whose key is taken: `update` replaces the whole row, and `merge` only the columns
   * that the file has. Default: `error`.
   */
  onConflict?: 'error' | 'update' | 'merge' | 'ignore';
  /** Checks the file, and changes nothing. Default: false. */
  dryRun?: boolean;
  /** Puts the rows in place of the table that is there. Default: false. */
  replace?: boolean;
  /** Goes on with a load that was interrupted. Default: false. */
  resume?: boolean;
  /** For a new table, types by column, such as `{ zip: 'char8' }`. Default: inferred. */
  type?: Readonly<Record<string, string>>;
  /** For a new table, the columns of its primary key. Default: none. */
  primaryKey?: readonly string[];
  /** How to read 03/04/2024. Default: as the other dates show. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** The first of the hundred years that two digits stand for. Default: 1969. */
  firstYear?: number;
  /** The decimal mark. Default: as the numbers show. */
  decimal?: '.' | ',';
  /** Such as `windows-1250` or `shift_jis`. Default: detected. */
  encoding?: string;
  /** What separates the cells of a CSV file. Default: detected. */
  delimiter?: string;
  /** The header's line, from 1. Default: detected. */
  headerLine?: number;
  /** The names of the columns, for a file without a header. Default: the header's. */
  names?: readonly string[];
  /** Text that stands for null. Default: the usual words, in a column that is not text. */
  null?: string | readonly string[];
  /**
   * False reads the quotes in a CSV file as ordinary characters, and true trusts them. Default:
   * they are read, but a quoted cell whose lines look like rows gets a notice, or in TSV an error.
   */
  quotes?: boolean;
  /** Reads the missing last cells of a short row as nulls. Default: false. */
  ragged?: boolean;
  /** Cuts times to milliseconds, which is all that GPUdb keeps. Default: false. */
  truncateTimes?: boolean;
  /** A workbook's sheet, by name or by number from 1. Default: the first visible one with cells. */
  sheet?: string;
  /** The key under which a JSON object holds the list of rows. Default: detected. */
  rowsAt?: string;
  /** The column that takes the geometries of GeoJSON. Default: `wkt`, unless the file names one. */
  geometry?: string;
  /** The most that a zip, a workbook or an Avro block may expand to. Default: 4 GiB, and 256 MiB for the block. */
  maxExpandedBytes?: number;
}

export const CONFLICT_ACTIONS = ['error', 'update', 'merge', 'ignore'];

export const VALID_TYPES =
  'The valid types are: boolean, int8, int16, int, long, ulong, float, double, decimal, ' +
  'decimal(p,s), string, char1, char2, char4 and so on to char256, date, time, datetime, ' +
  'timestamp, uuid, ipv4, wkt, json, bytes, vector(n) and array(type).';

export function checkLoadOptions(options: LoadOptions): void {
  checkRules(options, {
    format: oneOf(FORMAT_NAMES),
    rejects: TEXT,
    escapeFormulas: SWITCH,
    onConflict: oneOf(CONFLICT_ACTIONS),
    dryRun: SWITCH,
    replace: SWITCH,
    resume: SWITCH,
    type: [
      "an object such as { zip: 'char8' }",
      (value) => Object.prototype.toString.call(value) === '[object Object]',
    ],
    primaryKey: NAMES,
    dateOrder: oneOf(DATE_ORDERS),
    firstYear: wholeFrom(1000),
    decimal: oneOf(DECIMAL_MARKS),
    encoding: TEXT,
    delimiter: TEXT,
    headerLine: wholeFrom(1),
    names: NAMES,
    null: TEXTS,
    quotes: SWITCH,
    ragged: SWITCH,
    truncateTimes: SWITCH,
    sheet: TEXT,
    rowsAt: TEXT,
    geometry: TEXT,
    maxExpandedBytes: wholeFrom(1),
  });
  if (options.names && options.headerLine !== undefined)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'names is for a file without a header, so leave out names or headerLine.',
    );
}
