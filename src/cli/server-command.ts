import { Command } from 'commander';
import type { ClientOptions } from '../client/client-options.js';
import { loadConfig } from '../config/load-config.js';
import type { Settings } from '../config/setting-keys.js';
import { Target } from '../files/target.js';
import { checkTableName } from '../table/tables.js';
import { interruptSignal } from './interrupt.js';
import { printNote } from './output.js';

export interface ServerOptions {
  config?: string;
  url?: string;
}

export function serverCommand(name: string): Command {
  return new Command(name)
    .option('-c, --config <properties>', 'the settings file; GPUDB_* variables override it')
    .option('--url <url>', 'the server, in place of the one in the settings');
}

export function tableCommand(name: string): Command {
  return serverCommand(name).option('-t, --table <name>', 'the table (default: gpudb.table)');
}

export function settingsOf({ config, url }: ServerOptions): Settings {
  return { ...loadConfig(config), ...(url === undefined ? {} : { 'gpudb.url': url }) };
}

/** The settings of a command that cannot do without a server. */
export function serverSettings(command: Command): Settings {
  const settings = settingsOf(command.opts());
  if (!settings['gpudb.url'] && !settings['gpudb.host'])
    command.error('error: no server is named. Give --url, or --config with gpudb.host');
  return settings;
}

/** Ctrl-C stops the work, and warnings go to standard error. */
export function clientOptions(): ClientOptions & { signal: AbortSignal } {
  return { signal: interruptSignal(), logger: { warn: printNote } };
}

/** The table that a command's options name. */
export function targetOf(command: Command): Target {
  const settings = serverSettings(command);
  const table = command.opts<{ table?: string }>().table ?? settings['gpudb.table'];
  if (table === undefined) command.error('error: no table is named. Give --table');
  return new Target(settings, { ...clientOptions(), table: checkTableName(table) });
}

/** The flags that `loadFile` and `exportTable` know too. */
export function ownFlags<T extends ServerOptions>(flags: T): Omit<T, keyof ServerOptions> {
  const own = { ...flags };
  delete own.config;
  delete own.url;
  return own;
}
