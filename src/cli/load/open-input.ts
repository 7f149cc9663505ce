import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { throwIfAborted } from '../../errors.js';
import { type FileSlice, readBytes } from '../../files/bytes.js';
import { fileError } from '../../files/file-errors.js';
import type { ScratchFolder } from '../../files/scratch-folder.js';
import { wholeFile } from '../../files/slices.js';
import { readText } from '../../files/text.js';
import { type FileFormat, formatOfName } from '../formats.js';
import { csvInput, type CsvOptions } from './csv-input.js';
import type { Input } from './input.js';
import { jsonInput } from './json-input.js';
import { parquetInput } from './parquet-input.js';

export interface InputOptions extends CsvOptions {
  readonly format?: FileFormat | undefined;
  readonly encoding?: string | undefined;
}

/** `path` is `-` for standard input. What cannot be read twice is copied into `scratch`. */
export async function openInput(
  path: string,
  options: InputOptions,
  scratch: ScratchFolder,
): Promise<Input & Disposable> {
  const { signal } = options;
  let file = wholeFile(path, options.encoding);
  if (path === '-') file = { ...file, name: 'standard input' };
  try {
    if (path === '-' || !(await stat(path)).isFile()) {
      file = { ...file, path: scratch.file('input') };
      await pipeline(
        path === '-' ? process.stdin : createReadStream(path),
        createWriteStream(file.path),
        { signal },
      );
    }
  } catch (error) {
    throwIfAborted(signal);
    throw fileError('read', file.name, error);
  }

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
