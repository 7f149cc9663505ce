import { Client } from '../../client/client.js';
import { checkTableName } from '../../client/tables.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import { columnsOf, type RecordClass, type Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { DStream } from '../../stream/dstream.js';
import { paceOf, type StreamOptions } from '../../stream/pace.js';
import { ByteReader } from '../../wire/byte-reader.js';
import { AvroWrapper } from './avro-wrapper.js';
import { decodeBlock } from './block.js';
import { greatest } from './cursor-column.js';
import { Feed } from './feed.js';
import { type Cursor, type ReceiverOptions, settleOptions } from './receiver-options.js';
import { streamSource } from './stream-source.js';

/**
 * Follows the inserts into one table, for one consumer at a time.
 *
 * Whoever starts the receiver stops it: a loop that had to start it does so when it is left, and
 * after `start()` the receiver runs, and buffers, until `stop()`.
 */
export class GPUdbReceiver implements AsyncIterable<AvroWrapper>, AsyncDisposable {
  readonly #feed: Feed;
  #cursor: Cursor | undefined;

  constructor(settings: Settings | string, options?: ReceiverOptions);
  constructor(url: string, streamUrl: string, table: string, options?: ReceiverOptions);
  constructor(
    server: Settings | string,
    second: ReceiverOptions | string = {},
    table?: string,
    fourth: ReceiverOptions = {},
  ) {
    const options = typeof second === 'string' ? fourth : second;
    const base = typeof server === 'string' ? { 'gpudb.url': server } : server;
    const config = resolveConfig(
      typeof second === 'string' ? { ...base, 'gpudb.url.stream': second } : base,
    );
    const settled = settleOptions(options, checkTableName(table ?? options.table ?? config.table));
    this.#feed = new Feed(new Client(config, options), settled);
  }

  /** The greatest value of `cursorColumn` handed out so far. Save it, and resume with `from`. */
  get cursor(): Cursor | undefined {
    return this.#cursor ?? this.#feed.origin;
  }

  /** Resolves once the subscription is live: every later insert is received or reported as a gap. */
  start(): Promise<void> {
    return this.#feed.start();
  }

  /** Clears the monitor. Iteration ends after the rows that have already arrived. */
  stop(): Promise<void> {
    return this.#feed.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** One wrapper per inserted record. */
  async *[Symbol.asyncIterator](): AsyncIterableIterator<AvroWrapper> {
    await using feed = await this.#feed.lease();
    for (let block; (block = await feed.next());) {
      const { layout, records, cursors } = block;
      const input = new ByteReader(records.bytes);
      const shared = new ByteReader(records.bytes);
      let taken = 0;
      try {
        while (taken < records.count) {
          const start = input.skip(input.int());
          if (cursors) this.#advance([cursors[taken]!]);
          taken++;
          yield new AvroWrapper(layout, shared, start, input.pos);
        }
      } finally {
        if (taken < records.count) {
          const rest = { count: records.count - taken, bytes: records.bytes.subarray(input.pos) };
          feed.putBack([{ layout, records: rest, cursors: cursors?.slice(taken) }]);
        }
      }
    }
  }

  /** The rows of each insert request, decoded at once. The fastest way to receive. */
  async *batches<T extends object = Row>(recordClass?: RecordClass<T>): AsyncIterableIterator<T[]> {
    for await (const { rows } of this.batchesWithColumns(recordClass)) yield rows;
  }

  /** @internal The columns change when the table does. */
  async *batchesWithColumns<T extends object = Row>(
    recordClass?: RecordClass<T>,
  ): AsyncGenerator<{ rows: T[]; columns: readonly ColumnSpec[] }> {
    await using feed = await this.#feed.lease();
    for (let block; (block = await feed.next());) {
      const rows = decodeBlock(block, recordClass);
      this.#advance(block.cursors);
      yield { rows, columns: block.layout.table.columns };
    }
  }

  /** The inserts as a stream of one `Dataset` per interval. */
  stream<T extends object = Row>(recordClass?: RecordClass<T>, options?: StreamOptions): DStream<T>;
  stream<T extends object = Row>(options: StreamOptions): DStream<T>;
  stream<T extends object>(
    first?: RecordClass<T> | StreamOptions,
    second: StreamOptions = {},
  ): DStream<T> {
    const [recordClass, options] =
      typeof first === 'object' ? [undefined, first ?? second] : [first, second];
    if (recordClass) columnsOf(recordClass);
    return DStream.fromNode(
      streamSource(this.#feed, recordClass, paceOf(options), (cursors) => this.#advance(cursors)),
    );
  }

  #advance(cursors: readonly Cursor[] | undefined): void {
    if (cursors) this.#cursor = greatest(cursors, this.cursor);
  }
}
