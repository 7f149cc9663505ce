import type { Command } from 'commander';
import { messageOf } from '../../errors.js';
import { type Check, ServerChecks } from './server-checks.js';
import { EXIT } from '../exit-codes.js';
import { interruptSignal } from '../interrupt.js';
import {
  serverCommand,
  type ServerOptions,
  serverSettings,
  settingsOf,
} from '../server-command.js';

export function checkCommand(): Command {
  return serverCommand('check')
    .description('try the connector against your own server, using scratch tables')
    .argument('[properties]', 'the settings file, in place of --config')
    .action(async (config: string | undefined, options: ServerOptions, command: Command) => {
      if (config !== undefined && options.config !== undefined)
        command.error('error: give the settings file once, with or without --config');
      const settings =
        config === undefined ? serverSettings(command) : settingsOf({ ...options, config });
      const signal = interruptSignal();
      const passed = await runChecks(new ServerChecks(settings, signal).list(), signal);
      if (!passed) process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.failed;
    });
}

async function runChecks(checks: Check[], signal: AbortSignal): Promise<boolean> {
  let passed = true;
  for (const check of checks) {
    try {
      console.log(`ok      ${check.name}: ${await check.run()}`);
    } catch (error) {
      if (signal.aborted) return false;
      console.log(`FAILED  ${check.name}: ${messageOf(error)}\n        Likely fix: ${check.fix}`);
      if (check === checks[0]) return false;
      passed = false;
    }
  }
  return passed;
}
