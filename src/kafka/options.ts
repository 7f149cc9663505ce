import type { Logger } from '../client/client-options.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import { checkOptions } from '../util/options.js';
import { isPromise } from '../util/realm.js';

/** What every row has. */
export interface MessageInfo {
  /** The topic's partition that holds the message. */
  partition: number;
  /** The message's position in its partition. */
  offset: bigint;
  /** Null in message format 0. */
  timestamp: Date | null;
}

export interface KafkaMessage extends MessageInfo {
  /** Null if the message has no key. */
  key: Buffer | null;
  /** Null in a tombstone. */
  value: Buffer | null;
  /** The message's headers, in order. */
  headers: {
    /** The header's name. */
    key: string;
    /** Its bytes, if it has any. */
    value: Buffer | null;
  }[];
}

/** The fields of a row without a deserializer. */
export type RawFields = Omit<KafkaMessage, keyof MessageInfo>;

/** Gives a message's columns, or null to leave it out. */
export type Deserializer<Fields> = (message: KafkaMessage) => Fields | null;

/** Says where a topic is, and how to read its messages. */
export interface TopicOptions<Fields = RawFields> {
  /** The topic's name. */
  topic: string;
  /** The broker's `log.dirs`, or copies of them. */
  logDirs?: string | readonly string[];
  /** In place of `logDirs`: brokers to ask for them, each as `host:port`. */
  bootstrapServers?: string | readonly string[];
  /** More options for the client that asks, such as `tls` and `sasl`. */
  client?: object;
  /** This machine, as the brokers advertise it. Default: found by name and address. */
  host?: string;
  /** Turns a message into columns. Default: none, and rows hold the raw key, value and headers. */
  deserializer?: Deserializer<Fields>;
  /** Receives each message on which the deserializer throws. Default: none, and the read fails. */
  onBadMessage?: (message: KafkaMessage, error: unknown) => unknown;
  /** Where `buildIndexes` keeps its files. */
  indexDir?: string;
  /** The largest batch, stored or decompressed. Default: 64 MiB. */
  maxBatchBytes?: number;
  /**
   * How many partitions the topic has. The read fails if `logDirs` lack one of them. Default: none,
   * and the partitions that are there are read.
   */
  partitionCount?: number;
  /** Hears of a gap in the numbers of the partitions in `logDirs`. Default: none. */
  logger?: Logger;
  /** Cancels the read. Default: none. */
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
  'partitionCount',
  'logger',
  'signal',
];

export function settleOptions(options: TopicOptions<unknown>, otherNames: string[]): Topic {
  checkOptions(options, [...NAMES, ...otherNames]);
  const { topic, logDirs, bootstrapServers, maxBatchBytes = 64 * 2 ** 20 } = options;
  if (typeof topic !== 'string' || !/^[\w.-]+$/.test(topic))
    throw new GPUdbError('INVALID_ARGUMENT', `${show(topic)} is not a valid topic name.`);
  if (!logDirs?.length === !bootstrapServers?.length)
    throw new GPUdbError('INVALID_ARGUMENT', 'Give either logDirs or bootstrapServers.');
  if (options.partitionCount !== undefined)
    requireInteger('partitionCount', options.partitionCount, 1);
  if (isPromise(options.deserializer))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'The deserializer is a promise. Await it first, as in `await avroValues({ schema })`.',
    );
  return { ...options, maxBatchBytes: requireInteger('maxBatchBytes', maxBatchBytes, 1) };
}
