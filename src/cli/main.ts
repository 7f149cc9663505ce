#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { GPUdbError } from '../errors.js';
import { checkCommand } from './check/command.js';
import { describeCommand } from './describe.js';
import { dropCommand } from './drop.js';
import { EXIT } from './exit-codes.js';
import { exportCommand } from './export.js';
import { loadCommand } from './load.js';
import { printNote } from './output.js';
import { runCommand } from './run.js';
import { serveCommand } from './serve.js';
import { sqlCommand } from './sql/sql.js';
import { tablesCommand } from './tables.js';
import { tailCommand } from './tail.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const program = new Command('gpudb-connector')
  .description('Tools for GPUdb (Kinetica)')
  .version(version)
  .exitOverride();
for (const command of [
  loadCommand(),
  exportCommand(),
  tailCommand(),
  sqlCommand(),
  tablesCommand(),
  describeCommand(),
  dropCommand(),
  runCommand(),
  checkCommand(),
  serveCommand(),
]) {
  program.addCommand(command.exitOverride());
}

// Whoever writes learns of a closed pipe through the write's callback.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

// CommonJS has no top-level await, so the build's dist/cli/main.js awaits this.
export default program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else if (!(error instanceof GPUdbError)) throw error;
  else {
    printNote(`gpudb-connector: ${error.message}`);
    // Output that nobody reads would keep an interrupted process alive.
    if (error.code === 'ABORTED') process.exit(EXIT.interrupted);
    process.exitCode = EXIT.failed;
  }
});
