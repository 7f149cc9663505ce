import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Settings } from '../../config/setting-keys.js';
import { Dataset } from '../../dataset/dataset.js';
import type { Row } from '../../records/record-object.js';
import { withFilterAdvice } from '../filter-advice.js';
import type { Chunks, WrittenFormat } from '../formats/format.js';
import { type FileColumn, fileColumnOf } from '../options.js';
import { withSizeLimit } from '../size-error.js';
import { Target } from '../target.js';
import { wholeFile } from '../text/slices.js';
import { checkExportOptions, type ExportOptions } from './export-options.js';
import { outputFormat } from './output-format.js';
import { chosenColumns, countRows, readRows } from './table-rows.js';
import { writeWholeFile } from './whole-file.js';

/** What `exportTable` wrote. */
export interface ExportResult {
  /** How many rows the file holds. */
  readonly rows: number;
  /** The file's columns, in order. */
  readonly columns: readonly FileColumn[];
  /** What the format could not hold as it was. */
  readonly notices: readonly string[];
}

/**
 * Writes a table's rows to a file, as the command `export` does. The file appears whole or not at
 * all, and is gzipped if its name ends in `.gz`.
 */
export async function exportTable(
  settings: Settings | string,
  path: string | URL,
  options: ExportOptions = {},
): Promise<ExportResult> {
  checkExportOptions(options);
  const { name } = wholeFile(path);
  const format = outputFormat(name, options.format);
  const result = await exportTo(new Target(settings, options), format, options, (chunks) =>
    saveTo(name, chunks),
  );
  for (const notice of result.notices) options.logger?.warn(notice);
  return result;
}

export async function exportTo(
  target: Target,
  format: WrittenFormat,
  options: ExportOptions,
  write: (chunks: Chunks) => Promise<unknown>,
): Promise<ExportResult> {
  const { where, limit, snapshot, header, escapeFormulas, geometry, onProgress } = options;
  const selection = { where, limit, snapshot, columns: options.columns };
  const table = await target.describe();
  const columns = chosenColumns(table, selection.columns);
  let count = 0;
  async function* read(): AsyncGenerator<readonly Row[]> {
    // To count may take a scan, which would cost more than the few rows of a limit.
    // A logical table would run its query, or parse its files, once more.
    const isCounted = onProgress && limit === undefined && !table.isLogical;
    const total = isCounted ? await countRows(target, where) : undefined;
    for await (const batch of readRows(target, columns, selection)) {
      count += batch.length;
      onProgress?.({ stage: 'exporting', rows: count, total });
      yield batch;
    }
  }
  const rows = Dataset.fromSource({ plan: () => [0], read });
  try {
    await write(
      limited(
        format.write(rows, columns, { header, escapeFormulas, geometry, signal: target.signal }),
      ),
    );
  } catch (error) {
    throw withFilterAdvice(error, where);
  }
  return { rows: count, columns: columns.map(fileColumnOf), notices: [] };
}

async function* limited(chunks: Chunks): Chunks {
  try {
    yield* chunks;
  } catch (error) {
    throw withSizeLimit(error);
  }
}

export function saveTo(path: string, chunks: Chunks): Promise<void> {
  return writeWholeFile(path, /\.gz$/i.test(path) ? gzipped(chunks) : chunks);
}

async function* gzipped(chunks: Chunks): Chunks {
  // A failure reaches the reader of the last stream, so the callback has nothing to do.
  yield* pipeline(Readable.from(chunks, { objectMode: false }), createGzip(), () => {});
}
