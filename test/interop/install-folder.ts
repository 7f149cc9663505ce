import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Vitest's global setup: a folder for the install that a run's test files share. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'gpudb-packaging-'));
  provide('installFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
