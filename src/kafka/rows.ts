import { GPUdbError, messageOf, show } from '../errors.js';
import type { Row } from '../records/record-object.js';
import { isPromise } from '../util/realm.js';
import { Attribute, type Batch } from './batch.js';
import type { Segment } from './log-directory.js';
import type { KafkaMessage, Topic } from './options.js';

export const INFO_COLUMNS = ['partition', 'offset', 'timestamp'];

export const isData = ({ attributes }: Batch): boolean => !(attributes & Attribute.control);

/** Passes one segment's messages through the deserializer. */
export class RowMaker {
  readonly #segment: Segment;
  readonly #topic: Topic;
  readonly #handling: Promise<unknown>[] = [];

  constructor(segment: Segment, topic: Topic) {
    this.#segment = segment;
    this.#topic = topic;
  }

  /** Undefined for a message that is left out. */
  rowOf(message: KafkaMessage): Row | undefined {
    const { deserializer, onBadMessage } = this.#topic;
    if (!deserializer) return message as KafkaMessage & Row;
    const { partition, offset, timestamp } = message;
    let fields: unknown;
    try {
      fields = deserializer(message);
    } catch (cause) {
      if (onBadMessage) return this.#await(onBadMessage(message, cause));
      const problem = `${messageOf(cause).replace(/\.$/, '')}. Set onBadMessage to receive such messages and continue reading.`;
      throw new GPUdbError('INVALID_VALUE', `${this.#segment.path}, offset ${offset}: ${problem}`, {
        cause,
      });
    }
    if (fields === null) return undefined;
    if (typeof fields !== 'object' || isPromise(fields) || Array.isArray(fields))
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `A deserializer must return an object or null, not ${show(fields)}.`,
      );
    const row = { partition, offset, timestamp, ...fields };
    if (row.partition === partition && row.offset === offset && row.timestamp === timestamp)
      return row;
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `Every row has its own ${INFO_COLUMNS.join(', ')}. Give the deserializer's field another name.`,
    );
  }

  /** Waits for the calls to `onBadMessage` so far, and fails if one did. */
  async handlersDone(): Promise<void> {
    await Promise.all(this.#handling.splice(0));
  }

  #await(result: unknown): undefined {
    const handling = Promise.resolve(result);
    handling.catch(() => {});
    this.#handling.push(handling);
  }
}
