import { randomUUID } from 'node:crypto';
import { chmod, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { fileError } from '../../util/file-errors.js';
import type { Chunks } from '../formats/format.js';

/** The file appears whole or not at all. An earlier one stays until then. */
export async function writeWholeFile(path: string, chunks: Chunks): Promise<void> {
  const earlier = await stat(path).catch(() => undefined);
  try {
    // A device or a pipe must not be replaced.
    if (earlier && !earlier.isFile()) return await writeFile(path, chunks);
    const final = earlier ? await realpath(path) : path;
    const draft = `${final}.${randomUUID().slice(0, 8)}.part`;
    try {
      {
        await using file = await open(draft, 'wx');
        if (earlier) await chmod(draft, earlier.mode);
        await writeFile(file, chunks);
        await file.sync();
      }
      await rename(draft, final);
    } finally {
      await rm(draft, { force: true });
    }
  } catch (error) {
    throw fileError('write', path, error);
  }
}
