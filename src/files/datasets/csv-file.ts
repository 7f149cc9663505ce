import { Dataset } from '../../dataset/dataset.js';
import { show } from '../../errors.js';
import { setField } from '../../records/record-object.js';
import { lineError } from '../../util/file-errors.js';
import { checkOptions } from '../../util/options.js';
import type { FileSlice } from '../text/bytes.js';
import { checkLayoutOptions } from '../text/csv-layout.js';
import { isBlank } from '../text/csv-records.js';
import { type CsvTable, findName, openCsv, problemOf } from '../text/csv-table.js';
import { wholeFile } from '../text/slices.js';

/** The options of `csvFile`. */
export interface CsvFileOptions<Name extends string = string> {
  /** The columns to keep, which the file may spell in any case and spacing. Default: all. */
  columns?: readonly Name[];
  /** Default: a comma, semicolon, tab or `|`, as detected. */
  delimiter?: string;
  /** The header's line, from 1, or the names for a file without one. Default: detected. */
  header?: number | readonly string[];
  /** False reads a quote as a character like any other. Default: true. */
  quotes?: boolean;
  /** Whether a row may lack its last cells, which are then empty. Default: false. */
  ragged?: boolean;
  /** A label that `TextDecoder` knows. Default: UTF-8, UTF-16 or Windows-1252, as detected. */
  encoding?: string;
  /** Cancels the read. Default: none. */
  signal?: AbortSignal;
}

/**
 * The rows of a CSV file, which may be gzipped, keyed by its header. Titles above the header and
 * empty rows are skipped. It is one partition, because a line end may lie inside a quoted cell.
 */
export function csvFile<Name extends string = string>(
  path: string | URL,
  options: CsvFileOptions<Name> = {},
): Dataset<Record<Name, string>> {
  checkOptions(options, [
    'columns',
    'delimiter',
    'header',
    'quotes',
    'ragged',
    'encoding',
    'signal',
  ]);
  checkLayoutOptions(options);
  const whole = wholeFile(path, options.encoding);
  return Dataset.fromSource<Record<Name, string>, FileSlice>({
    plan: () => [whole],
    async *read(file, signal) {
      await using table = await openCsv(file, { ...options, signal });
      if (table.names.length === 0) return;
      const keys = options.columns ?? table.names;
      const positions = keys.map((key) => positionOf(key, table, file));
      for await (const records of table.records) {
        yield records
          .filter((record) => !isBlank(record))
          .map((record) => {
            const problem = problemOf(record, table);
            if (problem) throw lineError(file.name, record.line, problem);
            const row = {} as Record<Name, string>;
            keys.forEach((key, index) => setField(row, key, record.cells[positions[index]!] ?? ''));
            return row;
          });
      }
    },
    describe: ({ name }) => name,
    signal: options.signal,
  });
}

function positionOf(column: string, { names, firstLine }: CsvTable, file: FileSlice): number {
  const position = findName(names, column);
  if (position >= 0) return position;
  const problem = `the header needs one column named ${show(column)}, but has ${names.join(', ')}`;
  throw lineError(file.name, firstLine, problem);
}
