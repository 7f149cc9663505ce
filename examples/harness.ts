import { GPUdbError, loadConfig, type Settings } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';

/** Runs an example against the server in the settings file, or a local one if it names none. */
export async function runExample(example: (settings: Settings) => Promise<void>): Promise<void> {
  try {
    const settings = loadConfig(process.argv[2]);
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
