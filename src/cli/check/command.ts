import type { Command } from 'commander';
import type { ServerInfo } from '../../client/server-info.js';
import type { Settings } from '../../config/setting-keys.js';
import { escapeLine } from '../../util/control-characters.js';
import { EXIT } from '../exit-codes.js';
import { interruptSignal } from '../interrupt.js';
import { printNote } from '../output.js';
import {
  serverCommand,
  type ServerOptions,
  serverSettings,
  settingsOf,
} from '../server-command.js';
import type { Finding } from './finding.js';
import { redactor } from './redaction.js';

const LABELS: Record<Finding['status'], string> = {
  ok: 'ok',
  lacks: 'lacks',
  skipped: 'skipped',
  warning: 'WARNING',
  failed: 'FAILED',
};

interface CheckOptions extends ServerOptions {
  json?: boolean;
}

export function checkCommand(): Command {
  return serverCommand('check')
    .description('try the connector against your own server, using scratch tables')
    .argument('[properties]', 'the settings file, in place of --config')
    .option('--json', 'print a report without addresses, names or secrets, for a bug report')
    .action(async (config: string | undefined, options: CheckOptions, command: Command) => {
      if (config !== undefined && options.config !== undefined)
        command.error('error: give the settings file once, with or without --config');
      const settings =
        config === undefined ? serverSettings(command) : settingsOf({ ...options, config });
      process.exitCode = await check(settings, options.json === true, command.parent?.version());
    });
}

async function check(
  settings: Settings,
  asJson: boolean,
  connector: string | undefined,
): Promise<number> {
  const signal = interruptSignal();
  const { runChecks } = await import('./run-checks.js');
  const found = { operation: [] as Finding[], assumption: [] as Finding[] };
  let server: ServerInfo | undefined;
  try {
    await runChecks(settings, signal, {
      onServer: (info) => (server = info),
      onLeftover: printNote,
      onFinding(finding, kind) {
        found[kind].push(finding);
        if (!asJson && (kind === 'operation' || finding.status !== 'ok')) print(finding);
      },
    });
  } catch (error) {
    if (signal.aborted) return EXIT.interrupted;
    throw error;
  }

  const passed = ![...found.operation, ...found.assumption].some(
    ({ status }) => status === 'failed',
  );
  if (asJson) {
    const redact = redactor(settings, server);
    const [operations, assumptions] = [found.operation, found.assumption].map((findings) =>
      findings.map((finding) => ({ ...finding, detail: redact(finding.detail) })),
    );
    const versions = { connector, node: process.version, server: server?.version ?? null };
    console.log(JSON.stringify({ passed, versions, operations, assumptions }, null, 2));
  } else if (found.assumption.length > 0) {
    const held = found.assumption.filter(({ status }) => status === 'ok');
    console.log(
      `\n${held.length} of ${found.assumption.length} assumptions about the server were seen to hold.`,
    );
  }
  return passed ? 0 : EXIT.failed;
}

function print({ name, status, detail, meaning }: Finding): void {
  console.log(LABELS[status].padEnd(8) + escapeLine(detail ? `${name}: ${detail}` : name));
  if (meaning) console.log(`        ${meaning}`);
}
