import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { throwIfAborted } from '../../errors.js';
import { fileError } from '../../util/file-errors.js';
import type { ScratchFolder } from '../../util/scratch-folder.js';
import type { FileSlice } from './bytes.js';
import { wholeFile } from './slices.js';

/** `path` is `-` for standard input. What cannot be read twice is copied into `scratch`. */
export async function rereadableFile(
  path: string,
  { encoding, signal }: { readonly encoding?: string | undefined; readonly signal?: AbortSignal },
  scratch: ScratchFolder,
): Promise<FileSlice> {
  let file = wholeFile(path, encoding);
  if (path === '-') file = { ...file, name: 'standard input' };
  try {
    if (path === '-' || !(await stat(path)).isFile()) {
      file = { ...file, path: scratch.file(randomUUID()) };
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
  return file;
}
