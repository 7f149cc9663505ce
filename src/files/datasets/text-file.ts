import { Dataset } from '../../dataset/dataset.js';
import { requireInteger } from '../../errors.js';
import { parseExactJson } from '../../records/exact-json.js';
import { lineError } from '../../util/file-errors.js';
import { checkOptions } from '../../util/options.js';
import type { FileSlice } from '../text/bytes.js';
import { notJson } from '../text/json-text.js';
import { splitFile, wholeFile } from '../text/slices.js';
import { linesBefore, readLines } from '../text/text.js';

/** The options of `textFile` and `jsonLinesFile`. */
export interface TextFileOptions {
  /** How many byte ranges to aim for. Gzip and UTF-16 give one. Default: one per 32 MiB. */
  partitions?: number;
  /** A label that `TextDecoder` knows. Default: UTF-8, UTF-16 or Windows-1252, as detected. */
  encoding?: string;
  /** Cancels the read. Default: none. */
  signal?: AbortSignal;
}

/** The lines of a text file, which may be gzipped, without their line ends. */
export function textFile(path: string | URL, options: TextFileOptions = {}): Dataset<string> {
  return slicedFile(path, options, (slice, signal) => readLines(slice, { signal }));
}

/**
 * The value on each line of a JSON Lines file. Blank lines are skipped, and an integer past 2^53
 * becomes a bigint. `T` is taken on trust.
 */
export function jsonLinesFile<T = unknown>(
  path: string | URL,
  options: TextFileOptions = {},
): Dataset<T> {
  return slicedFile(path, options, async function* (slice, signal) {
    let number = 0;
    for await (const lines of readLines(slice, { signal })) {
      const values: T[] = [];
      for (const line of lines) {
        number++;
        try {
          if (line.trim() !== '') values.push(parseExactJson(line) as T);
        } catch (error) {
          throw lineError(slice.name, (await linesBefore(slice)) + number, notJson(line, error));
        }
      }
      yield values;
    }
  });
}

function slicedFile<T>(
  path: string | URL,
  options: TextFileOptions,
  read: (slice: FileSlice, signal: AbortSignal) => AsyncIterable<T[]>,
): Dataset<T> {
  checkOptions(options, ['partitions', 'encoding', 'signal']);
  const { partitions, encoding, signal } = options;
  if (partitions !== undefined) requireInteger('partitions', partitions, 1);
  const file = wholeFile(path, encoding);
  return Dataset.fromSource<T, FileSlice>({
    plan: () => splitFile(file, partitions),
    read,
    describe: ({ name, start, end }) => (end === undefined ? name : `${name}:${start}-${end}`),
    signal,
  });
}
