import { randomUUID } from 'node:crypto';
import { chmod, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { abortError, throwIfAborted } from '../errors.js';
import { fileError } from '../files/file-errors.js';
import { escapeControls } from './control-characters.js';

export type Chunks = AsyncIterable<string | Buffer>;

/** Prints to standard error. A message from the server may quote data. */
export function printNote(message: string): void {
  console.error(escapeControls(message));
}

/** Writes no faster than the reader reads. False if the reader has gone, as `head` does. */
export async function writeToStdout(
  chunks: Chunks | string[],
  signal: AbortSignal,
): Promise<boolean> {
  for await (const chunk of chunks) {
    throwIfAborted(signal);
    const shown = process.stdout.isTTY && typeof chunk === 'string' ? escapeControls(chunk) : chunk;
    const failure = await new Promise<NodeJS.ErrnoException | null | undefined>((settle) => {
      const giveUp = (): void => settle(abortError(signal));
      signal.addEventListener('abort', giveUp);
      process.stdout.write(shown, (error) => {
        signal.removeEventListener('abort', giveUp);
        settle(error);
      });
    });
    if (failure?.code === 'EPIPE') return false;
    if (failure) throw fileError('write', 'standard output', failure);
  }
  return true;
}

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
