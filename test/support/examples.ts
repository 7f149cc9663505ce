import { join } from 'node:path';
import { ROOT, run } from './child.js';

/**
 * Runs an example to its end, on the built package: through `example.sh`, tsx would load each source
 * file anew, and an install could start under the other tests.
 */
export const runExample = (name, args = []) =>
  run(process.execPath, ['--import', 'tsx', `examples/${name}.ts`, ...args], {
    env: { ...process.env, TSX_TSCONFIG_PATH: join(ROOT, 'test/support/tsconfig.examples.json') },
  });
