import { pause } from '../../client/backoff.js';
import type { Client } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import { describeTable, findTable, laidOutAs } from '../../client/tables.js';
import { GPUdbError, messageOf, throwIfAborted } from '../../errors.js';
import type { Row } from '../../records/record-object.js';
import { fromTypeDefinition } from '../../records/table-schema.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import { type Block, RecordLayout } from './block.js';
import type { Monitors } from './monitors.js';
import type { GapReason, SettledOptions } from './receiver-options.js';
import { Subscriber } from './subscriber.js';
import { proveSubscribed, SETTLE_MS } from './subscription-probe.js';

const DEFAULT_STREAM_PORT = 9002;
const HANDSHAKE_TIMEOUT_MS = 10_000;

export interface LinkContext {
  readonly client: Client;
  readonly monitors: Monitors;
  readonly options: SettledOptions;
  onBlock(block: Block): void;
  onOverflow(): void;
  /** Runs a user's callback, whose failure ends the stream. */
  callUser(callback: () => unknown): void;
}

/** One unbroken subscription to a table. After any break a new link is made. */
export class Link {
  layout!: RecordLayout;
  readonly #context: LinkContext;
  readonly #topics: string[] = [];
  /** Fires when the connection drops or the link is closed. */
  readonly #broken = new AbortController();
  #subscriber: Subscriber | undefined;
  #server!: ServerInfo;

  /** Resolves once every later insert is sure to be published to us. */
  static async open(context: LinkContext, signal: AbortSignal): Promise<Link> {
    const link = new Link(context);
    const stop = (): void => link.#broken.abort();
    signal.addEventListener('abort', stop);
    try {
      throwIfAborted(signal);
      await link.#open(link.#broken.signal);
      return link;
    } catch (error) {
      const dropped = link.#broken.signal.reason instanceof GPUdbError;
      await link.close();
      throw dropped ? link.#broken.signal.reason : error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  private constructor(context: LinkContext) {
    this.#context = context;
  }

  async #open(signal: AbortSignal): Promise<void> {
    const { client, monitors, options } = this.#context;
    const table = await describeTable(client, options.table, signal);
    const server = (this.#server = await client.server(signal));
    if (options.expression) server.require('monitor expressions');
    if (options.onUpdate ?? options.onDelete) server.require('update and delete monitors');
    const subscriber = await this.#connect(signal);

    const inserts = await monitors.create(
      table.name,
      options.expression ? { expression: options.expression } : {},
      signal,
    );
    const layout = (this.layout = new RecordLayout(laidOutAs(table, inserts.type_schema)));
    subscriber.subscribe(inserts.topic_id, (records) => this.#context.onBlock({ layout, records }));
    this.#topics.push(inserts.topic_id);

    for (const [event, onCount] of Object.entries({
      update: options.onUpdate,
      delete: options.onDelete,
    })) {
      if (!onCount) continue;
      const { topic_id, type_schema } = await monitors.create(table.name, { event }, signal);
      const decoder = new RowDecoder<Row>(fromTypeDefinition(type_schema));
      subscriber.subscribe(topic_id, (records) => {
        for (const { count } of decoder.decodeAll(records))
          this.#context.callUser(() => onCount(Number(count)));
      });
      this.#topics.push(topic_id);
    }

    if (options.probe === false) await pause(SETTLE_MS, signal);
    else await proveSubscribed(client, monitors, subscriber, signal);
    await monitors.clear(this.#topics);
    throwIfAborted(signal);
  }

  async #connect(signal: AbortSignal): Promise<Subscriber> {
    const { client, options } = this.#context;
    const url = streamUrlOf(client, this.#server);
    const fail = (): void =>
      this.#broken.abort(
        new GPUdbError(
          'CONNECTION_FAILED',
          `No table monitor stream answers at ${url}. Check gpudb.port.stream and the firewall.`,
        ),
      );
    const heartbeat = options.heartbeat ?? this.#server.has('stream heartbeats');
    const subscriber = (this.#subscriber = await Subscriber.connect(
      url,
      heartbeat ? options.checkIntervalMs : 0,
      {
        onDisconnect: fail,
        onOverflow: () => this.#context.onOverflow(),
      },
    ));

    const timer = setTimeout(fail, Math.min(client.config.timeoutMs, HANDSHAKE_TIMEOUT_MS));
    await new Promise((resolve) => {
      void subscriber.connected.then(resolve);
      if (signal.aborted) resolve(undefined);
      signal.addEventListener('abort', resolve);
    });
    clearTimeout(timer);
    throwIfAborted(signal);
    return subscriber;
  }

  /**
   * Resolves when the link breaks or is closed. The server says nothing when it drops a monitor, so
   * we ask. `onWhole` is called after each check that finds all well.
   */
  async watch(onWhole: (since: Date) => void): Promise<GapReason> {
    const { signal } = this.#broken;
    while (!signal.aborted) {
      try {
        await pause(this.#context.options.checkIntervalMs, signal);
        const askedAt = new Date();
        const reason = await this.#check(signal);
        if (reason) return reason;
        onWhole(askedAt);
      } catch (error) {
        // HTTP can be down while the stream is up.
        if (!signal.aborted)
          this.#context.client.warn(`Cannot check the table monitor: ${messageOf(error)}`);
      }
    }
    return 'disconnected';
  }

  async #check(signal: AbortSignal): Promise<GapReason | undefined> {
    const { client, monitors, options } = this.#context;
    const listed = this.#server.has('named monitors');
    if (listed && (await monitors.exist(this.#topics, signal))) return undefined;
    const table = await findTable(client, options.table, signal);
    if (!table) return 'table-dropped';
    if (table.typeId !== this.layout.table.typeId) return 'table-altered';
    return listed ? 'monitor-cleared' : undefined;
  }

  async close(): Promise<void> {
    this.#broken.abort();
    await this.#subscriber?.close();
  }
}

function streamUrlOf({ config, headUrl }: Client, server: ServerInfo): string {
  if (config.streamUrl) return config.streamUrl;
  const advertised = Number(server.properties['conf.set_monitor_port']);
  if (advertised === -1) {
    throw new GPUdbError(
      'UNSUPPORTED',
      'Table monitors are off on this server (set_monitor_port = -1).',
    );
  }
  return `tcp://${new URL(headUrl).hostname}:${config.streamPort ?? (advertised || DEFAULT_STREAM_PORT)}`;
}
