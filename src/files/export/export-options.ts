import { type FileFormat, WRITTEN_FORMATS } from '../formats/formats.js';
import {
  checkRules,
  NAMES,
  oneOf,
  SWITCH,
  TEXT,
  type TransferOptions,
  wholeFrom,
} from '../options.js';

/** The flags of the command `export`, in camelCase. */
export interface ExportOptions extends TransferOptions {
  /** A filter expression. Default: every row. */
  where?: string;
  /** The columns to write, in this order. Default: all. */
  columns?: readonly string[];
  /** The most rows to write. The server chooses which. Default: all. */
  limit?: number;
  /** Default: by the file's name, where `.json` means JSON Lines, and else CSV. */
  format?: FileFormat;
  /** `name|type|property` cells, or names alone. Default: `types` in CSV and TSV, else `names`. */
  header?: 'types' | 'names';
  /** Puts `'` before CSV text that a spreadsheet would run as a formula. Default: false. */
  escapeFormulas?: boolean;
  /** Reads a copy that the server makes first. Default: false. */
  snapshot?: boolean;
  /** The column that is the geometry in GeoJSON. Default: the only `wkt` column. */
  geometry?: string;
}

export function checkExportOptions(options: ExportOptions): void {
  checkRules(options, {
    where: TEXT,
    columns: NAMES,
    limit: wholeFrom(0),
    format: oneOf(WRITTEN_FORMATS),
    header: oneOf(['types', 'names']),
    escapeFormulas: SWITCH,
    snapshot: SWITCH,
    geometry: TEXT,
  });
}
