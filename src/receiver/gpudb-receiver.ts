import { Client } from '../client/client.js';
import type { Owner } from '../client/owner.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import type { PlainRowOptions } from '../records/plain-rows.js';
import type { RecordClass, Row } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { DStream } from '../stream/dstream.js';
import { paceOf, STREAM_OPTIONS, type StreamOptions } from '../stream/pace.js';
import { checkTableName } from '../table/tables.js';
import { ByteReader } from '../wire/byte-reader.js';
import { AvroWrapper } from './avro-wrapper.js';
import { type Block, decodeBlock } from './shared/block.js';
import { Feed } from './feed.js';
import { cancellable } from './cancellable.js';
import { type Cursor, type ReceiverOptions, resolveOptions } from './shared/receiver-options.js';
import { resolveRowForm } from './row-form.js';
import { streamSource } from './stream-source.js';

/** @internal What a receiver on a connection shares with it. */
export interface ReceiverHost {
  readonly client: Client;
  readonly owner: Owner;
}

/**
 * Follows the inserts into one table, for one consumer at a time.
 *
 * Whoever starts the receiver stops it: a loop that had to start it does so when it is left, and
 * after `start()` the receiver runs, and buffers, until `stop()`.
 */
export class GPUdbReceiver implements AsyncIterable<AvroWrapper>, AsyncDisposable {
  readonly #feed: Feed;

  constructor(settings: Settings | string, options?: ReceiverOptions);
  constructor(url: string, streamUrl: string, table: string, options?: ReceiverOptions);
  /** @internal */
  constructor(host: ReceiverHost, options: ReceiverOptions);
  constructor(
    server: Settings | string | ReceiverHost,
    second: ReceiverOptions | string = {},
    table?: string,
    fourth: ReceiverOptions = {},
  ) {
    const options = typeof second === 'string' ? fourth : second;
    if (isHost(server)) {
      this.#feed = new Feed(server.client, resolveOptions(options, options.table!));
      server.owner.hold(this);
      this.#feed.closed.addEventListener('abort', () => server.owner.release(this));
      return;
    }
    const base = typeof server === 'string' ? { 'gpudb.url': server } : server;
    const config = resolveConfig(
      typeof second === 'string' ? { ...base, 'gpudb.url.stream': second } : base,
    );
    const resolved = resolveOptions(
      options,
      checkTableName(table ?? options.table ?? config.table),
    );
    this.#feed = new Feed(new Client(config, options), resolved);
  }

  /** The greatest value of `cursorColumn` handed out so far. Save it, and resume with `from`. */
  get cursor(): Cursor | undefined {
    return this.#feed.cursor;
  }

  /** Resolves once the subscription is live: every later insert is received or reported as a gap. */
  start(): Promise<void> {
    return this.#feed.start();
  }

  /**
   * Waits for the inserts that have been acknowledged so far, and clears the monitor. Iteration ends
   * after those rows. If any may be missing, that is reported as a gap.
   */
  stop(): Promise<void> {
    return this.#feed.stop();
  }

  /** The same as `stop`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** One wrapper per inserted record. */
  [Symbol.asyncIterator](): AsyncIterableIterator<AvroWrapper> {
    return cancellable((cancelled) => wrappersOf(this.#feed, cancelled));
  }

  /** The rows of each insert request, decoded at once. The fastest way to receive. */
  batches<T extends object = Row>(recordClass?: RecordClass<T>): AsyncIterableIterator<T[]>;
  /** The rows of each insert request, as plain objects. */
  batches<T extends object = Row>(options: PlainRowOptions): AsyncIterableIterator<T[]>;
  batches<T extends object>(
    first?: RecordClass<T> | PlainRowOptions,
    second: PlainRowOptions = {},
  ): AsyncIterableIterator<T[]> {
    const { form } = resolveRowForm(first, second);
    return cancellable((cancelled) =>
      decodedBlocks(this.#feed, cancelled, (block) => decodeBlock(block, form)),
    );
  }

  /** @internal The columns change when the table does. */
  batchesWithColumns(): AsyncIterableIterator<{ rows: Row[]; columns: readonly ColumnSpec[] }> {
    return cancellable((cancelled) =>
      decodedBlocks(this.#feed, cancelled, (block) => ({
        rows: decodeBlock<Row>(block, undefined),
        columns: block.layout.table.columns,
      })),
    );
  }

  /** The inserts as a stream of one `Dataset` per interval. */
  stream<T extends object = Row>(recordClass?: RecordClass<T>, options?: StreamOptions): DStream<T>;
  /** The inserts as a stream of plain objects. */
  stream<T extends object = Row>(options: StreamOptions & PlainRowOptions): DStream<T>;
  stream<T extends object>(
    first?: RecordClass<T> | (StreamOptions & PlainRowOptions),
    second: StreamOptions & PlainRowOptions = {},
  ): DStream<T> {
    const { form, options } = resolveRowForm(first, second, STREAM_OPTIONS);
    return DStream.fromNode(streamSource(this.#feed, form, paceOf(options)));
  }
}

function isHost(server: unknown): server is ReceiverHost {
  return (server as Partial<ReceiverHost> | undefined)?.client instanceof Client;
}

async function* wrappersOf(feed: Feed, cancelled: AbortSignal): AsyncGenerator<AvroWrapper> {
  await using _lease = feed.lease();
  const { signal } = feed.options;
  for (let block; (block = await feed.next(cancelled));) {
    const { layout, records, cursors } = block;
    const input = new ByteReader(records.bytes);
    const shared = new ByteReader(records.bytes);
    let taken = 0;
    try {
      while (taken < records.count && !signal?.aborted) {
        const start = input.skip(input.int());
        if (cursors) feed.handOut(block, [cursors[taken]!]);
        taken++;
        yield new AvroWrapper(layout, shared, start, input.pos);
      }
    } finally {
      if (taken < records.count) {
        const rest = { count: records.count - taken, bytes: records.bytes.subarray(input.pos) };
        feed.putBack([{ ...block, records: rest, cursors: cursors?.slice(taken) }]);
      }
    }
  }
}

async function* decodedBlocks<T>(
  feed: Feed,
  cancelled: AbortSignal,
  decode: (block: Block) => T,
): AsyncGenerator<T> {
  await using _lease = feed.lease();
  for (let block; (block = await feed.next(cancelled));) {
    let decoded: T;
    try {
      decoded = decode(block);
    } catch (error) {
      // Another loop, with a class that fits, must still get these rows.
      feed.putBack([block]);
      throw error;
    }
    feed.handOut(block);
    yield decoded;
  }
}
