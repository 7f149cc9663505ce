#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { GPUdbError } from '../errors.js';
import { checkCommand } from './check.js';
import { serveCommand } from './serve.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const program = new Command('gpudb-connector')
  .description('Tools for GPUdb (Kinetica)')
  .version(version)
  .addCommand(checkCommand())
  .addCommand(serveCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof GPUdbError)) throw error;
  console.error(`gpudb-connector: ${error.message}`);
  process.exitCode = 1;
}
