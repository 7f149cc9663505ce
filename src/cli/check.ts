import { Command } from 'commander';
import { loadConfig } from '../config/load-config.js';
import { messageOf } from '../errors.js';
import { type Check, ServerChecks } from './checks.js';

const INTERRUPTED = 130;

export function checkCommand(): Command {
  return new Command('check')
    .description('Try the connector against your own server, using scratch tables')
    .argument('<properties>', 'the settings file')
    .action(async (path: string) => {
      const interrupt = new AbortController();
      // Once only, so that a second Ctrl-C ends the process even if cleaning up hangs.
      process.once('SIGINT', () => interrupt.abort());
      const passed = await runChecks(
        new ServerChecks(loadConfig(path), interrupt.signal).list(),
        interrupt.signal,
      );
      process.exitCode = interrupt.signal.aborted ? INTERRUPTED : Number(!passed);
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
