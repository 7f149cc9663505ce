// A report is meant to be pasted in public, so nothing that tells whose server it is may be in it.
import type { ServerInfo } from '../../client/server-info.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';

const ADDRESS = /\b[a-z][a-z\d+.-]*:\/\/[^\s'",;)]*[^\s'",;).:]/gi;
const IP_ADDRESS =
  /(?<![\d.])(?:\d{1,3}\.){3}\d{1,3}:\d+|[\da-f:]*::[\da-f:]*|(?:[\da-f]{1,4}:){7}[\da-f]{1,4}/gi;
const IPV4 = /(?<![\d.])(?:\d{1,3}\.){3}\d{1,3}(?![\d.]*\d)/g;
/** A release looks like an address, but no address that a server has starts with these. */
const RELEASE = /^[567]\.[0-2]\./;
/** A certificate that does not fit the URL is reported with the hosts that it does name. */
const CERTIFIED_NAME = /(?<=\b(?:DNS:|cert's CN: ))[^\s,]*[^\s,.]/g;
const SCRATCH_SCHEMA = /[^\s'"`(]+(?=\.gpudb_connector_)/g;
/** Settings and system properties whose values name a machine, a person or a secret. */
const PRIVATE_KEY = /host|url|address|user|password|token|header|proxy|table$|tls\.(ca|cert|key)/i;

/** Returns a function that hides addresses, and the names and secrets in the settings. */
export function redactor(
  settings: Settings,
  server: ServerInfo | undefined,
): (text: string) => string {
  const given = Object.entries({ ...server?.properties, ...settings }).flatMap(([key, value]) =>
    PRIVATE_KEY.test(key) && typeof value === 'string' && !/^(true|false|\d+)$/i.test(value)
      ? [value]
      : [],
  );
  const { table = '', authorization = '' } = resolveConfig(settings);
  const hosts = given
    .flatMap((value) => value.split(/[,;\s]+/))
    .map((part) => /^(?:\w+:\/\/)?(?:.*@)?([^:/]*)/.exec(part)![1]!);
  const words = [...given, ...hosts, ...table.split('.'), ...secretsIn(authorization)]
    .filter((word) => word !== '')
    .sort((a, b) => b.length - a.length)
    .map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const known = new RegExp(`(?<!\\w)(?:${[...new Set(words), '(?!)'].join('|')})(?!\\w)`, 'gi');
  return (text) =>
    text
      .replace(ADDRESS, '<address>')
      .replace(IP_ADDRESS, '<address>')
      .replace(IPV4, (found) => (RELEASE.test(found) ? found : '<address>'))
      .replace(CERTIFIED_NAME, '<hidden>')
      .replace(SCRATCH_SCHEMA, '<hidden>')
      .replace(known, '<hidden>');
}

/** The header has the user and the password, whether a setting or a URL gave them. */
function secretsIn(authorization: string): string[] {
  const [scheme, token = ''] = authorization.split(' ');
  if (scheme !== 'Basic') return [token];
  const [user = '', ...password] = Buffer.from(token, 'base64').toString().split(':');
  return [token, user, password.join(':')];
}
