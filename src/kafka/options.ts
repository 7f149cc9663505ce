import { GPUdbError, requireInteger, show } from '../errors.js';
import { checkOptions } from '../options.js';

/** What every row has. */
export interface MessageInfo {
  partition: number;
  offset: bigint;
  /** Null in message format 0. */
  timestamp: Date | null;
}

export interface KafkaMessage extends MessageInfo {
  key: Buffer | null;
  /** Null in a tombstone. */
  value: Buffer | null;
  headers: { key: string; value: Buffer | null }[];
}

/** The fields of a row without a deserializer. */
export type RawFields = Omit<KafkaMessage, keyof MessageInfo>;

/** Gives a message's columns, or null to leave it out. */
export type Deserializer<Fields> = (message: KafkaMessage) => Fields | null;

export interface TopicOptions<Fields = RawFields> {
  topic: string;
  /** The broker's `log.dirs`, or copies of them. */
  logDirs?: string | readonly string[];
  /** In place of `logDirs`: brokers to ask for them, each as `host:port`. */
  bootstrapServers?: string | readonly string[];
  /** More options for the client that asks, such as `tls` and `sasl`. */
  client?: object;
  /** This machine, as the brokers advertise it. Default: found by name and address. */
  host?: string;
  deserializer?: Deserializer<Fields>;
  /** Receives each message on which the deserializer throws. Default: none, and the read fails. */
  onBadMessage?: (message: KafkaMessage, error: unknown) => unknown;
  /** Where `buildIndexes` keeps its files. */
  indexDir?: string;
  /** The largest batch, stored or decompressed. Default: 64 MiB. */
  maxBatchBytes?: number;
  signal?: AbortSignal;
}

export type Topic = TopicOptions<unknown> & { readonly maxBatchBytes: number };

const NAMES = [
  'topic',
  'logDirs',
  'bootstrapServers',
  'client',
  'host',
  'deserializer',
  'onBadMessage',
  'indexDir',
  'maxBatchBytes',
  'signal',
];

export function settleOptions(options: TopicOptions<unknown>, otherNames: string[]): Topic {
  checkOptions(options, [...NAMES, ...otherNames]);
  const { topic, logDirs, bootstrapServers, maxBatchBytes = 64 * 2 ** 20 } = options;
  if (typeof topic !== 'string' || !/^[\w.-]+$/.test(topic))
    throw new GPUdbError('INVALID_ARGUMENT', `${show(topic)} is not a valid topic name.`);
  if (!logDirs?.length === !bootstrapServers?.length)
    throw new GPUdbError('INVALID_ARGUMENT', 'Give either logDirs or bootstrapServers.');
  return { ...options, maxBatchBytes: requireInteger('maxBatchBytes', maxBatchBytes, 1) };
}
