import { Command } from 'commander';
import { loadConfig } from '../config/load-config.js';
import { messageOf } from '../errors.js';
import { type Check, ServerChecks } from './checks.js';
import { EXIT } from './exit-codes.js';
import { interruptSignal } from './interrupt.js';

export function checkCommand(): Command {
  return new Command('check')
    .description('Try the connector against your own server, using scratch tables')
    .argument('<properties>', 'the settings file')
    .action(async (path: string) => {
      const signal = interruptSignal();
      const passed = await runChecks(new ServerChecks(loadConfig(path), signal).list(), signal);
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
