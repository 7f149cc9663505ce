import { run } from './child.js';

/** Runs an example to its end. `example.sh` could start an install under the other tests. */
export const runExample = (name, args = []) =>
  run(process.execPath, ['--import', 'tsx', `examples/${name}.ts`, ...args]);
