import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { GPUdbError, loadConfig, type Settings } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';

const DEFAULT_SETTINGS = fileURLToPath(new URL('../example.properties', import.meta.url));

export interface Arguments {
  readonly positionals: string[];
  readonly values: Record<string, string | boolean | undefined> & { config?: string };
}

/** The command line. Every example takes `--config <properties>`. */
export function readArguments(
  usage: string,
  maxPositionals: number,
  options: ParseArgsConfig['options'] = {},
): Arguments {
  try {
    const parsed = parseArgs({
      allowPositionals: true,
      options: { ...options, config: { type: 'string' } },
    });
    if (parsed.positionals.length <= maxPositionals) return parsed;
  } catch (error) {
    console.error((error as Error).message);
  }
  return refuseUsage(usage);
}

export function refuseUsage(usage: string): never {
  console.error(`Usage: ./example.sh ${usage} [--config settings.properties]`);
  process.exit(2);
}

/** A folder for sample data. */
export function scratchFolder(): Disposable & { path: string } {
  const path = mkdtempSync(join(tmpdir(), 'gpudb-example-'));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

/** Runs an example against the server in the settings file, or a local one if it names none. */
export async function runExample(
  settingsFile: string | undefined,
  example: (settings: Settings) => Promise<void>,
): Promise<void> {
  try {
    const settings = loadConfig(settingsFile ?? DEFAULT_SETTINGS);
    if (settings['gpudb.host'] || settings['gpudb.url']) {
      console.log('Using the server that the settings name.');
      return await example(settings);
    }
    await using server = await startLocalServer();
    console.log(`No gpudb.host is set, so this runs on a local server at ${server.url}.`);
    await example({ ...settings, 'gpudb.port.query': undefined, ...server.settings });
  } catch (error) {
    console.error(error instanceof GPUdbError ? error.message : error);
    process.exitCode = 1;
  }
}

export function textSetting(settings: Settings, key: string): string {
  const value = String(settings[key] ?? '').trim();
  if (value === '')
    throw new GPUdbError('INVALID_SETTING', `This example needs the setting ${key}.`);
  return value;
}

export function countSetting(settings: Settings, key: string): number {
  const value = textSetting(settings, key);
  if (/^\d+$/.test(value)) return Number(value);
  throw new GPUdbError('INVALID_SETTING', `${key} must be a whole number, not '${value}'.`);
}
