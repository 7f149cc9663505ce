import { statSync } from 'node:fs';

/**
 * A load reads each file twice, and what it learnt the first time holds only for the same bytes.
 * The function that is returned names a file that has been written to since this call.
 */
export function fileChangeCheck(paths: readonly string[]): () => string | undefined {
  const stamps = paths.map(stampOf);
  // A file that is gone has either been read already, or fails to open.
  return () => paths.find((path, at) => (stampOf(path) ?? stamps[at]) !== stamps[at]);
}

/** Undefined for a pipe, which is read from a copy, and for a path whose fault the read reports. */
function stampOf(path: string): string | undefined {
  try {
    const stats = path === '-' ? undefined : statSync(path);
    return stats?.isFile() ? [stats.ino, stats.size, stats.mtimeMs].join() : undefined;
  } catch {
    return undefined;
  }
}
