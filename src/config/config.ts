import { isIPv6 } from 'node:net';
import { unescape } from 'node:querystring';
import { checkHeaders, type HttpHeaders } from './headers.js';
import {
  type Compression,
  invalidSetting,
  type ParsedSettings,
  parseSettings,
  type Settings,
  type StreamTransport,
} from './setting-keys.js';
import { type TlsOptions, tlsOptionsOf } from './tls.js';

/** Checked settings with their defaults filled in. It holds secrets: keep it in private fields. */
export interface Config {
  /** Head nodes in failover order, without credentials or a trailing slash. */
  readonly urls: readonly string[];
  /** Whether the other clusters of the server's HA ring come after those. */
  readonly discoverRing: boolean;
  /** Matches the host names of the ring that may be used. Undefined for any. */
  readonly ringHosts: RegExp | undefined;
  /** How often the first head node is checked after a failover, or 0 for never. */
  readonly failBackMs: number;
  readonly streamUrl: string | undefined;
  readonly streamPort: number | undefined;
  readonly streamTransport: StreamTransport;
  readonly table: string | undefined;
  readonly threads: number;
  readonly insertSize: number;
  readonly lingerMs: number;
  readonly readSize: number;
  /** The rows in the later pages of a large read. */
  readonly largeReadSize: number;
  readonly multihead: boolean;
  readonly compression: Compression;
  /** The value of the Authorization header. */
  readonly authorization: string | undefined;
  readonly headers: HttpHeaders;
  readonly tls: TlsOptions;
  readonly proxy: URL | undefined;
  readonly timeoutMs: number;
  /** Infinity unless it is set, so that the budget alone decides. */
  readonly retries: number;
  readonly retryBudgetMs: number;
  readonly maxReplyBytes: number;
}

/** A string stands for `gpudb.url`. */
export function resolveConfig(input: Settings | string): Config {
  if (typeof input !== 'string' && (typeof input !== 'object' || input === null)) {
    throw invalidSetting('Expected settings, as loadConfig returns them, or a URL.');
  }
  if (typeof input === 'string' && !input.includes('://')) {
    throw invalidSetting(
      'A string in place of settings must be a full URL, such as http://localhost:9191. For a file, pass loadConfig(path).',
    );
  }
  const settings = parseSettings(typeof input === 'string' ? { 'gpudb.url': input } : input);
  const urls = headUrls(settings);
  const authorization = authorizationOf(settings, urls);
  const headers = checkHeaders(settings.headers, 'INVALID_SETTING');
  if (authorization || Object.keys(headers).length > 0) requireOneProtocol(urls.map(baseUrl));
  const discoverRing = settings['gpudb.ha.discover'] ?? false;
  if (discoverRing && settings['gpudb.url.stream'] !== undefined) {
    throw invalidSetting(
      'gpudb.url.stream names one cluster, so a receiver could not follow gpudb.ha.discover to another. Set gpudb.port.stream instead.',
    );
  }
  const proxy = settings['gpudb.proxy'];
  return {
    urls: urls.map(baseUrl),
    discoverRing,
    ringHosts: hostPattern(settings['gpudb.ha.hosts']),
    failBackMs: settings['gpudb.ha.failback.ms'] ?? (discoverRing ? 5000 : 0),
    streamUrl: streamUrlOf(settings['gpudb.url.stream']),
    streamPort: settings['gpudb.port.stream'],
    streamTransport: settings['gpudb.stream.transport'] ?? 'auto',
    table: settings['gpudb.table'],
    threads: settings['gpudb.threads'] ?? 4,
    insertSize: settings['gpudb.insert.size'] ?? 10_000,
    lingerMs: settings['gpudb.insert.linger.ms'] ?? 1000,
    readSize: settings['gpudb.read.size'] ?? 10_000,
    largeReadSize: settings['gpudb.read.size'] ?? 20_000,
    multihead: settings['gpudb.multihead'] ?? true,
    compression: settings['gpudb.compression'] ?? 'auto',
    authorization,
    headers,
    tls: tlsOptionsOf(settings, urls),
    proxy: proxy === undefined ? undefined : httpUrl('gpudb.proxy', proxy),
    timeoutMs: settings['gpudb.timeout.ms'] ?? 60_000,
    retries: settings['gpudb.retries'] ?? Infinity,
    retryBudgetMs: settings['gpudb.retry.budget.ms'] ?? 30_000,
    maxReplyBytes: settings['gpudb.reply.max.bytes'] ?? 2 ** 29,
  };
}

/** For a client that has credentials or headers to protect. */
export function requireOneProtocol(urls: readonly string[]): void {
  if (new Set(urls.map((url) => url.startsWith('https:'))).size === 1) return;
  throw invalidSetting(
    'gpudb.url mixes https and http, so a failover would send the credentials in clear.',
  );
}

/** A URL to which an endpoint can be appended. */
export function baseUrl(url: URL): string {
  return url.origin + url.pathname.replace(/\/+$/, '');
}

function headUrls(settings: ParsedSettings): URL[] {
  const {
    'gpudb.url': list,
    'gpudb.host': host,
    'gpudb.port': port,
    'gpudb.port.query': alias,
  } = settings;
  if (list !== undefined) return list.split(',').map((url) => httpUrl('gpudb.url', url.trim()));
  if (host === undefined)
    throw invalidSetting(
      'No server is set. Set gpudb.host or gpudb.url. Keys that do not start with gpudb. are ignored.',
    );
  if (port !== undefined && alias !== undefined && port !== alias) {
    throw invalidSetting(
      'gpudb.port and gpudb.port.query are one setting, but their values differ.',
    );
  }
  const url = `http://${isIPv6(host) ? `[${host}]` : host}:${port ?? alias ?? 9191}`;
  if (/[/@?#]/.test(host) || !URL.canParse(url)) {
    throw invalidSetting(
      'gpudb.host must be a bare host name or address. For a URL, set gpudb.url.',
    );
  }
  return [new URL(url)];
}

function httpUrl(key: string, text: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  // The value is not shown, because it may hold a password.
  throw invalidSetting(`${key} must be a full URL, such as http://localhost:9191.`);
}

function hostPattern(list: string | undefined): RegExp | undefined {
  if (list === undefined) return undefined;
  const hosts = list.split(',').map((host) => host.trim());
  if (!hosts.every((host) => /^([\w.*-]+|\[[\da-f:*]+\])$/i.test(host))) {
    throw invalidSetting(
      'gpudb.ha.hosts must list host names or addresses without ports, such as *.db.example.com, 10.1.2.*.',
    );
  }
  // A star stops at a dot, or else 10.1.2.* would match 10.1.2.example.com.
  const patterns = hosts.map((host) => host.replace(/[.[\]]/g, '\\$&').replace(/\*+/g, '[^.]*'));
  return new RegExp(`^(${patterns.join('|')})$`, 'i');
}

function streamUrlOf(text: string | undefined): string | undefined {
  if (text === undefined || /^tcp:\/\/[^\s/]+:\d+$/.test(text)) return text;
  throw invalidSetting('The stream URL (gpudb.url.stream) must look like tcp://localhost:9002.');
}

function authorizationOf(settings: ParsedSettings, urls: readonly URL[]): string | undefined {
  const token = settings['gpudb.oauth.token'];
  if (token !== undefined) {
    if (/[^!-~]/.test(token))
      throw invalidSetting('gpudb.oauth.token must be ASCII without spaces.');
    return `Bearer ${token}`;
  }
  const inUrl = urls.find(({ username }) => username !== '');
  const username = settings['gpudb.username'] ?? (inUrl && unescape(inUrl.username));
  const password = settings['gpudb.password'] ?? (inUrl && unescape(inUrl.password));
  if (username !== undefined)
    return `Basic ${Buffer.from(`${username}:${password ?? ''}`).toString('base64')}`;
  if (password !== undefined) throw invalidSetting('gpudb.password is set without gpudb.username.');
  return undefined;
}
