import { GPUdbError, requireInteger, show } from '../errors.js';
import { Version } from '../assumptions/version.js';
import { checkOptions } from '../util/options.js';
import { isJsonObject } from './rows/json-rows.js';

/** The options of `startLocalServer`. */
export interface LocalServerOptions {
  /** The address to listen on. Default: `127.0.0.1`. */
  readonly host?: string;
  /** The head node's HTTP port. Default: a free one. */
  readonly port?: number;
  /** The ZMQ port of table monitors. Default: a free one. */
  readonly streamPort?: number;
  /**
   * How many messages may wait for one subscriber. Further ones are dropped without a word, as ZMQ
   * does at 1000 unless told otherwise. Default: 0, for no limit.
   */
  readonly streamHighWaterMark?: number;
  /** The most records in one page. Default: 20000. */
  readonly maxGetRecordsSize?: number;
  /** The largest request body, before and after snappy expands it. Default: 128 MiB. */
  readonly maxRequestBytes?: number;
  /** Passwords by user name, for Basic auth. With no users and no tokens, anyone may connect. */
  readonly users?: Readonly<Record<string, string>>;
  /** The Bearer tokens to accept. */
  readonly tokens?: readonly string[];
  /** How many worker ranks get a free port of their own, for multi-head ingest. Default: 0. */
  readonly workers?: number;
  /**
   * The GPUdb release to imitate, from `5.2.0.0` to 7.2. A build stamp may follow as a fifth part.
   * Default: `7.2.3.24.20261014183705`.
   */
  readonly version?: string;
}

type Credentials = Pick<LocalServerOptions, 'users' | 'tokens'>;

export interface ServerConfig
  extends Credentials, Required<Omit<LocalServerOptions, keyof Credentials | 'version'>> {
  readonly version: Version;
}

const OPTION_NAMES = [
  'host',
  'port',
  'streamPort',
  'streamHighWaterMark',
  'maxGetRecordsSize',
  'maxRequestBytes',
  'users',
  'tokens',
  'workers',
  'version',
];

export function configOf(options: LocalServerOptions): ServerConfig {
  checkOptions(options, OPTION_NAMES);
  const {
    host = '127.0.0.1',
    port = 0,
    streamPort = 0,
    streamHighWaterMark = 0,
    maxGetRecordsSize = 20_000,
    maxRequestBytes = 128 * 2 ** 20,
    workers = 0,
    version = '7.2.3.24.20261014183705',
    users,
    tokens,
  } = options;
  // Node reads an empty host as every interface.
  if (typeof host !== 'string' || host === '')
    throw invalid(`host must be an address, not ${show(host)}.`);
  if (users !== undefined && !(isJsonObject(users) && areStrings(Object.values(users)))) {
    throw invalid('users must be an object of passwords by user name.');
  }
  if (tokens !== undefined && !areStrings(tokens))
    throw invalid('tokens must be an array of strings.');
  return {
    host,
    port: inRange('port', port, 0, 65_535),
    streamPort: inRange('streamPort', streamPort, 0, 65_535),
    streamHighWaterMark: inRange('streamHighWaterMark', streamHighWaterMark, 0, 2 ** 31 - 1),
    maxGetRecordsSize: inRange('maxGetRecordsSize', maxGetRecordsSize, 1, 1_000_000),
    maxRequestBytes: inRange('maxRequestBytes', maxRequestBytes, 1, 2 ** 31 - 1),
    workers: inRange('workers', workers, 0, 64),
    version: versionOf(version),
    users,
    tokens,
  };
}

function invalid(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}

function areStrings(values: unknown): boolean {
  return Array.isArray(values) && values.every((value) => typeof value === 'string');
}

function inRange(name: string, value: number, min: number, max: number): number {
  if (requireInteger(name, value, min) <= max) return value;
  throw invalid(`${name} must be at most ${max}, not ${value}.`);
}

function versionOf(text: string): Version {
  const version = /^\d+(\.\d+){3,4}$/.test(text) ? new Version(text) : undefined;
  if (version?.atLeast('5.2') && !version.atLeast('7.3')) return version;
  throw invalid(
    `version must have four or five parts and lie from 5.2.0.0 to 7.2, not ${show(text)}.`,
  );
}
