import { GPUdbError, show } from '../errors.js';
import { suggestName } from '../util/options.js';

type SettingValue = string | number | boolean | undefined;

/**
 * Settings as a properties file holds them. docs/settings.md lists the keys. A key that does not
 * start with `gpudb.` is ignored, so the object may hold an application's own settings too.
 */
export type Settings = Readonly<Record<string, SettingValue>> & {
  readonly [Key in SettingKey]?: SettingValue;
};

/** `gpudb.header.X-Tenant` sets the HTTP header `X-Tenant`. */
const HEADER_PREFIX = 'gpudb.header.';

interface Parser<T> {
  readonly expected: string;
  readonly parse: (text: string) => T | undefined;
}

function integer(min: number, max = 2 ** 31 - 1): Parser<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (text) => (/^\s*\d+\s*$/.test(text) && +text >= min && +text <= max ? +text : undefined),
  };
}

const port = integer(1, 65_535);
const text: Parser<string> = { expected: 'text', parse: (value) => value.trim() };
const verbatim: Parser<string> = { expected: 'text', parse: (value) => value };
const flag: Parser<boolean> = {
  expected: 'true or false',
  parse: (value) => (/^\s*(true|false)\s*$/i.test(value) ? /true/i.test(value) : undefined),
};

function oneOf<Name extends string>(...names: Name[]): Parser<Name> {
  return {
    expected: `${names.slice(0, -1).join(', ')} or ${names.at(-1)}`,
    parse: (value) => names.find((name) => name === value.trim().toLowerCase()),
  };
}

export type StreamTransport = 'auto' | 'zeromq' | 'socket';
export type Compression = 'auto' | 'snappy' | 'none';

const PARSERS = {
  'gpudb.host': text,
  'gpudb.port': port,
  'gpudb.port.query': port,
  'gpudb.port.stream': port,
  'gpudb.url': text,
  'gpudb.url.stream': text,
  'gpudb.stream.transport': oneOf<StreamTransport>('auto', 'zeromq', 'socket'),
  'gpudb.table': text,
  'gpudb.threads': integer(1, 1024),
  'gpudb.insert.size': integer(1),
  'gpudb.insert.linger.ms': integer(0),
  'gpudb.read.size': integer(1),
  'gpudb.multihead': flag,
  'gpudb.compression': oneOf<Compression>('auto', 'snappy', 'none'),
  'gpudb.ha.discover': flag,
  'gpudb.ha.hosts': text,
  'gpudb.ha.failback.ms': integer(0),
  'gpudb.username': text,
  'gpudb.password': verbatim,
  'gpudb.oauth.token': text,
  'gpudb.tls.ca': text,
  'gpudb.tls.cert': text,
  'gpudb.tls.key': text,
  'gpudb.tls.verify': flag,
  'gpudb.proxy': text,
  'gpudb.timeout.ms': integer(1),
  'gpudb.retries': integer(0),
  'gpudb.retry.budget.ms': integer(0),
  'gpudb.reply.max.bytes': integer(1),
};

/** The name of a setting, such as `gpudb.host`. */
export type SettingKey = keyof typeof PARSERS;
export type ParsedSettings = {
  [Key in SettingKey]?: (typeof PARSERS)[Key] extends Parser<infer T> ? T : never;
} & { headers: Record<string, string> };

export const SETTING_KEYS = Object.keys(PARSERS) as SettingKey[];

export function invalidSetting(message: string, options?: { cause?: unknown }): GPUdbError {
  return new GPUdbError('INVALID_SETTING', message, options);
}

/** Checks every `gpudb.*` key and value. A blank value counts as not set. */
export function parseSettings(settings: Settings): ParsedSettings {
  const parsed: Record<string, unknown> = {};
  const headers: Record<string, string> = {};
  for (const [key, value] of Object.entries(settings)) {
    if (!/^gpudb\./i.test(key)) continue;
    const isHeader = key.startsWith(HEADER_PREFIX);
    if (!isHeader && !Object.hasOwn(PARSERS, key)) {
      const advice = /^gpudb\.header/i.test(key)
        ? `Did you mean ${HEADER_PREFIX}<name>?`
        : suggestName(key, SETTING_KEYS, 'settings');
      throw invalidSetting(`Unknown setting ${show(key)}. ${advice}`);
    }
    if (value === undefined || value === null || String(value).trim() === '') continue;
    if (isHeader) {
      headers[key.slice(HEADER_PREFIX.length)] = String(value).trim();
      continue;
    }
    const { parse, expected } = PARSERS[key as SettingKey];
    parsed[key] = parse(String(value));
    if (parsed[key] === undefined) {
      throw invalidSetting(`${key} must be ${expected}, not ${show(value)}.`);
    }
  }
  return { ...parsed, headers };
}
