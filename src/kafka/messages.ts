import type { Decompress } from '../avro/decompress.js';
import { GPUdbError, messageOf } from '../errors.js';
import { isError } from '../util/realm.js';
import { ByteReader } from '../wire/byte-reader.js';
import {
  Attribute,
  type Batch,
  batchOf,
  flawOf,
  int64At,
  recordCountOf,
  RECORDS_AT,
  sizeAt,
} from './batch.js';
import { loadCodec } from './codecs.js';
import type { Segment } from './log-directory.js';
import type { KafkaMessage } from './options.js';
import { damage, tooLarge } from './segment-file.js';

const NO_TIMESTAMP = -1;

const dateOf = (time: number): Date | null => (time === NO_TIMESTAMP ? null : new Date(time));

/** Turns the batches of one segment into messages. */
export class MessageDecoder {
  readonly #segment: Segment;
  readonly #limit: number;
  readonly #codecs = new Map<number, Decompress | undefined>();

  constructor(segment: Segment, maxBatchBytes: number) {
    this.#segment = segment;
    this.#limit = maxBatchBytes;
  }

  /** Loads the codecs that these batches need. */
  async prepare(batches: readonly Batch[]): Promise<void> {
    for (const { attributes } of batches) {
      const id = attributes & Attribute.codec;
      if (!this.#codecs.has(id)) this.#codecs.set(id, await loadCodec(id));
    }
  }

  decode(batch: Batch): KafkaMessage[] {
    try {
      return batch.format === 2 ? this.#records(batch) : this.#legacyMessages(batch);
    } catch (error) {
      if (error instanceof GPUdbError && error.code === 'LIMIT_EXCEEDED') throw error;
      const isOverrun =
        error instanceof GPUdbError || (isError(error) && error.name === 'RangeError');
      throw damage(
        this.#segment,
        batch.position,
        isOverrun ? 'a length in it is wrong' : messageOf(error),
      );
    }
  }

  #unpack({ attributes, position }: Batch, stored: Buffer): Buffer {
    const id = attributes & Attribute.codec;
    if (id === 0) return stored;
    const decompress = this.#codecs.get(id);
    if (!decompress) throw new Error(`its compression, number ${id}, is unknown`);
    const bytes = decompress(stored, this.#limit);
    if (!bytes) throw tooLarge(this.#segment, position, this.#limit);
    return bytes;
  }

  #records(batch: Batch): KafkaMessage[] {
    const { bytes, attributes, lastOffset } = batch;
    const count = recordCountOf(batch);
    // Compaction leaves a producer's last batch behind without its records.
    if (count === 0) return [];
    const records = this.#unpack(batch, bytes.subarray(RECORDS_AT));
    // Kafka's varints are Avro's.
    const input = new ByteReader(records);
    const { buffer, byteOffset } = records;
    const field = (): Buffer | null => {
      const length = input.int();
      return length === -1 ? null : Buffer.from(buffer, byteOffset + input.skip(length), length);
    };
    const { partition } = this.#segment;
    const [baseOffset, baseTime, maxTime] = [
      int64At(bytes, 0),
      int64At(bytes, 27),
      int64At(bytes, 35),
    ];

    const messages: KafkaMessage[] = [];
    for (let previous = baseOffset - 1; input.remaining > 0;) {
      const end = input.int() + input.pos;
      input.skip(1);
      const time = baseTime + input.long();
      const offset = baseOffset + input.int();
      const message: KafkaMessage = {
        partition,
        offset: BigInt(offset),
        timestamp: dateOf(attributes & Attribute.logAppendTime ? maxTime : time),
        key: field(),
        value: field(),
        headers: [],
      };
      for (let left = input.int(); left > 0; left--)
        message.headers.push({ key: input.string(), value: field() });
      if (input.pos !== end) throw new RangeError();
      if (offset <= previous || offset > lastOffset)
        throw new Error('its offsets are out of order');
      previous = offset;
      messages.push(message);
    }
    if (messages.length !== count)
      throw new Error(`it has ${messages.length} of its ${count} records`);
    return messages;
  }

  /** A compressed message is a wrapper, whose value is more of the log. */
  #legacyMessages(outer: Batch): KafkaMessage[] {
    const wrapper = this.#legacyMessage(outer);
    if (!(outer.attributes & Attribute.codec)) return [wrapper];
    const log = this.#unpack(outer, wrapper.value ?? Buffer.alloc(0));
    const messages: KafkaMessage[] = [];
    for (let at = 0; at < log.length; at += sizeAt(log, at)) {
      const bytes = log.subarray(at, at + sizeAt(log, at));
      const flaw = flawOf(bytes);
      if (flaw) throw new Error(`a message in it is damaged: ${flaw}`);
      const inner = batchOf(bytes, outer.position);
      if (inner.format === 2 || inner.attributes & Attribute.codec)
        throw new Error('it holds another batch');
      messages.push(this.#legacyMessage(inner));
    }
    // Format 1 counts from the wrapper's start, and format 0 from the log's.
    const shift = outer.format === 1 ? wrapper.offset - (messages.at(-1)?.offset ?? 0n) : 0n;
    for (const message of messages) {
      message.offset += shift;
      if (outer.attributes & Attribute.logAppendTime) message.timestamp = wrapper.timestamp;
    }
    return messages;
  }

  #legacyMessage({ bytes, format, lastOffset }: Batch): KafkaMessage {
    const input = new ByteReader(bytes, format === 1 ? 26 : 18);
    const field = (): Buffer | null => {
      const length = bytes.readInt32BE(input.skip(4));
      return length === -1 ? null : input.since(input.skip(length));
    };
    const [key, value] = [field(), field()];
    if (input.remaining > 0) throw new RangeError();
    const timestamp = dateOf(format === 1 ? int64At(bytes, 18) : NO_TIMESTAMP);
    return {
      partition: this.#segment.partition,
      offset: BigInt(lastOffset),
      timestamp,
      key,
      value,
      headers: [],
    };
  }
}
