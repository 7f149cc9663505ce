import { type FileHandle, open, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GPUdbError, show } from '../../errors.js';
import { fileError } from '../../util/file-errors.js';
import { type FileSlice, isGzip } from './bytes.js';
import { checkEncoding, isSplittable, markedEncoding } from './decoding.js';

const PARTITION_BYTES = 32 * 2 ** 20;

/** All of a file. The path is made absolute, so that another process finds it. */
export function wholeFile(path: string | URL, encoding?: string): FileSlice {
  const name = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path;
  if (typeof name !== 'string' || name === '') {
    throw new GPUdbError('INVALID_ARGUMENT', `Expected the path of a file, not ${show(path)}.`);
  }
  return { path: resolve(name), name, encoding: checkEncoding(encoding) };
}

/** Cuts a file at line ends into at most `count` slices. Gzip, UTF-16 and pipes stay whole. */
export async function splitFile(file: FileSlice, count?: number): Promise<FileSlice[]> {
  try {
    const stats = await stat(file.path);
    const parts = count ?? Math.ceil(stats.size / PARTITION_BYTES);
    if (!stats.isFile() || stats.size === 0 || parts <= 1) return [file];

    await using handle = await open(file.path);
    const { buffer: head } = await handle.read(Buffer.alloc(4), 0, 4, 0);
    const encoding = markedEncoding(head) ?? file.encoding;
    if (isGzip(head) || !isSplittable(encoding)) return [file];

    const slices: FileSlice[] = [];
    for (let part = 1, start = 0; start < stats.size; part++) {
      const aim = Math.max(start, Math.ceil((part * stats.size) / parts) - 1);
      const end = await endOfLine(handle, aim, stats.size);
      slices.push({ ...file, encoding, start, end });
      start = end;
    }
    return slices;
  } catch (error) {
    throw fileError('read', file.name, error);
  }
}

async function endOfLine(handle: FileHandle, from: number, size: number): Promise<number> {
  const buffer = Buffer.alloc(16_384);
  for (let position = from; position < size; position += buffer.length) {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, position);
    const found = buffer.subarray(0, bytesRead).indexOf(10);
    if (found >= 0) return position + found + 1;
  }
  return size;
}
