import { abortError, throwIfAborted } from '../errors.js';
import type { Chunks } from '../files/formats/format.js';
import { escapeControls } from '../util/control-characters.js';
import { fileError } from '../util/file-errors.js';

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
