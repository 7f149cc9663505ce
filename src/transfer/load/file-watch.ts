import { statSync } from 'node:fs';

/**
 * A load reads each file twice, and what it learnt the first time holds only for the same bytes.
 * The function that is returned names a file that has been written to since this call.
 */
export function watchFiles(paths: readonly string[]): () => string | undefined {
  const stamps = paths.map(stampOf);
  // A file that is gone has either been read already, or fails to open.
  return () => paths.find((path, at) => (stampOf(path) ?? stamps[at]) !== stamps[at]);
}

/** Undefined for a pipe, which is read from a copy. */
function stampOf(path: string): string | undefined {
  const stats = path === '-' ? undefined : statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() ? [stats.ino, stats.size, stats.mtimeMs].join() : undefined;
}
