import { type FileSlice, readBytes } from '../../files/bytes.js';
import type { ScratchFolder } from '../../files/scratch-folder.js';
import { readText } from '../../files/text.js';
import { type FileFormat, formatOfName } from '../formats/formats.js';
import { rereadableFile } from '../../files/rereadable-file.js';
import { csvInput, type CsvOptions } from '../formats/csv/csv-input.js';
import type { Input } from '../formats/input.js';
import { jsonInput } from '../formats/json/json-input.js';
import { parquetInput } from '../formats/parquet/parquet-input.js';

export interface InputOptions extends CsvOptions {
  readonly format?: FileFormat | undefined;
  readonly encoding?: string | undefined;
}

/** `path` and `scratch` are as for `rereadableFile`. */
export async function openInput(
  path: string,
  options: InputOptions,
  scratch: ScratchFolder,
): Promise<Input & Disposable> {
  const { signal } = options;
  const file = await rereadableFile(path, options, scratch);
  const format = options.format ?? formatOfName(path) ?? (await formatOfContent(file));
  if (format === 'parquet') return await parquetInput(file, signal);
  const delimiter = options.delimiter ?? (format === 'tsv' ? '\t' : undefined);
  const input =
    format === 'jsonl' ? jsonInput(file, signal) : await csvInput(file, { ...options, delimiter });
  return { ...input, [Symbol.dispose]() {} };
}

async function formatOfContent(file: FileSlice): Promise<FileFormat> {
  for await (const head of readBytes(file)) {
    if (head.toString('latin1', 0, 4) === 'PAR1') return 'parquet';
    break;
  }
  for await (const text of readText(file)) return /^\s*(\{|\[\s*\{)/.test(text) ? 'jsonl' : 'csv';
  return 'csv';
}
