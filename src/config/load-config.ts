import { readPropertiesFile } from './properties-file.js';
import { parseSettings, SETTING_KEYS, type SettingKey } from './setting-keys.js';

/** Keys in the file that would otherwise defeat a variable from the environment. */
const RIVALS: Partial<Record<SettingKey, SettingKey>> = {
  'gpudb.host': 'gpudb.url',
  'gpudb.port': 'gpudb.port.query',
  'gpudb.port.query': 'gpudb.port',
};

/**
 * Reads and checks a Java `.properties` file. Environment variables override it:
 * `GPUDB_INSERT_SIZE` sets `gpudb.insert.size`. Without a path, only they are read.
 */
export function loadConfig(path?: string | URL): Record<string, string> {
  const settings = path === undefined ? {} : readPropertiesFile(path);
  const overrides: Record<string, string> = {};
  for (const key of SETTING_KEYS) {
    const value = process.env[key.toUpperCase().replaceAll('.', '_')];
    // Kubernetes sets GPUDB_PORT=tcp://… in every pod beside a service named gpudb.
    if (!value || (key === 'gpudb.port' && value.includes('://'))) continue;
    overrides[key] = value;
    if (RIVALS[key]) delete settings[RIVALS[key]];
  }
  Object.assign(settings, overrides);

  // Java keeps trailing spaces. Nobody means them in our keys, except perhaps in a password.
  for (const key of SETTING_KEYS) {
    if (key !== 'gpudb.password' && settings[key]) settings[key] = settings[key].trim();
  }
  parseSettings(settings);
  return settings;
}
