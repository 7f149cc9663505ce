import { pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import { GPUdbError, messageOf, throwIfAborted } from '../../errors.js';
import type { Row } from '../../records/record-object.js';
import { fromTypeDefinition } from '../../records/table-schema.js';
import { laidOutAs } from '../../table/table-change.js';
import { describeTable, type Table } from '../../table/tables.js';
import { RowDecoder } from '../../wire/row-decoder.js';
import { type Block, RecordLayout } from '../shared/block.js';
import type { Completeness } from '../shared/completeness.js';
import type { GapReason, ResolvedOptions } from '../shared/receiver-options.js';
import { checkMonitors, type Watched } from './monitor-check.js';
import type { Monitors } from './monitors.js';
import { type Probe, SETTLE_MS, timeoutSignal } from './probe.js';
import { Subscriber } from './subscriber.js';

const DEFAULT_STREAM_PORT = 9002;
const HANDSHAKE_TIMEOUT_MS = 10_000;
/** How long the requests of a flush may take, so that a stop does not wait for a server that is away. */
const FLUSH_LIMITS_MS = { probe: 1500, retries: 3000, check: 10_000 };

export interface SubscriptionContext {
  readonly client: Client;
  readonly completeness: Completeness;
  readonly monitors: Monitors;
  readonly probe: Probe;
  readonly options: ResolvedOptions;
  readonly onBlock: (block: Block) => void;
  /** Runs a user's callback, whose failure ends the stream. */
  readonly callUser: (callback: () => unknown) => void;
}

/** One unbroken subscription to a table. After any break a new subscription is made. */
export class Subscription {
  readonly #context: SubscriptionContext;
  /** Fires when the subscription breaks or is closed. */
  readonly #broken = new AbortController();
  #breakReason: GapReason | undefined;
  #subscriber!: Subscriber;
  #watched!: Watched;
  #openedAt = 0;
  #cluster = '';
  #flushing: Promise<unknown> = Promise.resolve();

  /** Resolves once every later insert is sure to be published to us. `onConnected` runs before monitors are made. */
  static async open(
    context: SubscriptionContext,
    signal: AbortSignal,
    onConnected?: () => Promise<void>,
  ): Promise<Subscription> {
    const subscription = new Subscription(context);
    const stop = (): void => subscription.#broken.abort();
    signal.addEventListener('abort', stop);
    try {
      throwIfAborted(signal);
      await subscription.#open(subscription.#broken.signal, onConnected);
      return subscription;
    } catch (error) {
      const dropped = subscription.#broken.signal.reason instanceof GPUdbError;
      await subscription.close();
      throw dropped ? subscription.#broken.signal.reason : error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  private constructor(context: SubscriptionContext) {
    this.#context = context;
  }

  get table(): Table {
    return this.#watched.table;
  }

  /** A time before its monitors were made, since they can be lost before the opening is over. */
  get openedAt(): number {
    return this.#openedAt;
  }

  /** The address of the head node whose inserts it gets. */
  get cluster(): string {
    return this.#cluster;
  }

  async #open(signal: AbortSignal, onConnected?: () => Promise<void>): Promise<void> {
    const { client, completeness, monitors, probe, options } = this.#context;
    const { expression, monitorId } = options;
    const found = await describeTable(client, options.table, signal);
    const name = monitorId === undefined ? found.name : (found.qualifiedName ?? found.name);
    const server = await client.server(signal);
    if (expression) server.require('monitor expressions');
    if (options.onUpdate ?? options.onDelete) server.require('update and delete monitors');
    await this.#connect(server, signal);
    await onConnected?.();

    this.#openedAt = Date.now();
    const filter = expression ? { expression } : {};
    const inserts = await monitors.create(name, filter, signal, { name: monitorId });
    const topics = [inserts.topic_id, ...(await this.#subscribeToCounts(name, signal))];
    // Only now, so that a table that is replaced later takes our monitors with it.
    const table = await describeTable(client, options.table, signal);
    this.#watched = { server, table, topics };
    const layout = new RecordLayout(laidOutAs(table, inserts.type_schema ?? table.definition));
    this.#subscriber.subscribe(inserts.topic_id, (records) =>
      this.#context.onBlock({
        layout,
        records,
        receivedAt: performance.now(),
        completeUpTo: completeness.completeUpTo.getTime(),
      }),
    );

    if (!(await probe.send(this.#subscriber, signal))) await pause(SETTLE_MS, signal);
    await monitors.clear(topics);
    throwIfAborted(signal);
  }

  /** Returns the topics. */
  async #subscribeToCounts(table: string, signal: AbortSignal): Promise<string[]> {
    const { monitors, options } = this.#context;
    const topics: string[] = [];
    const callbacks = { update: options.onUpdate, delete: options.onDelete };
    for (const [event, onCount] of Object.entries(callbacks)) {
      if (!onCount) continue;
      const name = options.monitorId && `${options.monitorId}_${event}`;
      const { topic_id, type_schema } = await monitors.create(table, { event }, signal, { name });
      const columns = fromTypeDefinition(type_schema!);
      if (!columns.some((column) => column.name === 'count'))
        throw new GPUdbError('UNSUPPORTED', `The server's ${event} monitor sends no counts.`);
      const decoder = new RowDecoder<Row>(columns);
      this.#subscriber.subscribe(topic_id, (records) => {
        for (const { count } of decoder.decodeAll(records))
          this.#context.callUser(() => onCount(Number(count)));
      });
      topics.push(topic_id);
    }
    return topics;
  }

  async #connect(server: ServerInfo, signal: AbortSignal): Promise<void> {
    const { client, completeness, options } = this.#context;
    const url = streamUrlOf(client, server);
    this.#cluster = client.headUrl;
    const breakAs = (reason: GapReason) => (): void => {
      const problem = `No table monitor stream answers at ${url}. Check gpudb.port.stream and the firewall.`;
      this.#break(reason, new GPUdbError('CONNECTION_FAILED', problem));
    };
    const heartbeat = options.heartbeat ?? server.has('stream heartbeats');
    const events = {
      onDisconnect: breakAs('disconnected'),
      onOverflow: breakAs('overflow'),
      onCaughtUp: (at: number) => completeness.caughtUp(at),
    };
    this.#subscriber = await Subscriber.connect(
      url,
      heartbeat ? options.checkIntervalMs : 0,
      events,
      client.config.streamTransport,
    );

    const timeoutMs = Math.min(client.config.timeoutMs, HANDSHAKE_TIMEOUT_MS);
    const timer = setTimeout(events.onDisconnect, timeoutMs);
    await new Promise((resolve) => {
      void this.#subscriber.connected.then(resolve);
      if (signal.aborted) resolve(undefined);
      signal.addEventListener('abort', resolve);
    });
    clearTimeout(timer);
    throwIfAborted(signal);
  }

  /** Resolves when the subscription breaks or is closed. */
  async watch(): Promise<GapReason> {
    const { signal } = this.#broken;
    while (!signal.aborted) {
      try {
        await pause(this.#context.options.checkIntervalMs, signal);
        await this.#check(signal);
      } catch (error) {
        // HTTP can be down while the stream is up.
        if (!signal.aborted)
          this.#context.client.warn(`Cannot check the table monitor: ${messageOf(error)}`);
      }
    }
    return this.#breakReason ?? 'disconnected';
  }

  async #check(signal: AbortSignal): Promise<void> {
    const askedAt = Date.now();
    const found = await checkMonitors(this.#context, this.#watched, signal);
    // A ring may have copied the monitors, but those of another cluster do not feed this connection.
    const hasFailedOver = this.#context.client.headUrl !== this.#cluster;
    const reason = found ?? (hasFailedOver ? 'monitor-cleared' : undefined);
    // What was published before the monitor went is still on its way, and still wanted.
    if (reason) await this.#subscriber.heartbeat.catchUp().then(() => this.#break(reason));
    else this.#context.completeness.monitorsSeen(askedAt);
  }

  /** Whether the monitors of a broken subscription are still there, which shows that the table is the same. */
  async hasKeptMonitors(signal: AbortSignal): Promise<boolean> {
    const reason = await checkMonitors(this.#context, this.#watched, signal).catch(
      (error: unknown) => {
        if (isTransient(error)) throw error;
        return 'unknown';
      },
    );
    return reason === undefined;
  }

  /** Resolves once the inserts that have been acknowledged by now have arrived, or the subscription is broken. */
  flush(): Promise<unknown> {
    return (this.#flushing = this.#flushing
      .then(() => this.#flush(this.#broken.signal))
      .catch(() => this.#break('disconnected')));
  }

  async #flush(signal: AbortSignal): Promise<void> {
    const { probe, monitors } = this.#context;
    const { heartbeat } = this.#subscriber;
    const settledAt = performance.now() + SETTLE_MS;
    // Notices a dead connection far sooner than the probe would.
    void heartbeat.catchUp();
    const arrived = await probe.send(this.#subscriber, signal, FLUSH_LIMITS_MS.probe);
    await monitors.clear(this.#watched.topics);
    // Each worker publishes by itself, so the probe's row may overtake another worker's.
    if (arrived && !hasSeveralWorkers(this.#watched.server)) return;
    await pause(Math.max(settledAt - performance.now(), 0), signal);
    await heartbeat.catchUp();
  }

  /** As `flush`, and resolves to the reason if any of those inserts may be missing. */
  async finish(): Promise<GapReason | undefined> {
    const within = (ms: number): AbortSignal =>
      AbortSignal.any([this.#broken.signal, timeoutSignal(ms)]);
    const limited = within(FLUSH_LIMITS_MS.check);
    const checking = this.#context.client.retry(
      () => this.#check(limited),
      within(FLUSH_LIMITS_MS.retries),
    );
    const [checked] = await Promise.allSettled([checking, this.flush()]);
    if (this.#broken.signal.aborted) return this.#breakReason ?? 'disconnected';
    return checked.status === 'rejected' ? 'stopped' : undefined;
  }

  #break(reason: GapReason, error?: GPUdbError): void {
    if (!this.#broken.signal.aborted) this.#breakReason = reason;
    this.#broken.abort(error);
    this.#subscriber?.heartbeat.stop();
  }

  async close(): Promise<void> {
    this.#broken.abort();
    await this.#subscriber?.close();
    await this.#flushing;
  }
}

function hasSeveralWorkers({ properties }: ServerInfo): boolean {
  const ranks = properties['conf.worker_http_server_ips']?.split(';').length;
  return Number(properties['conf.number_of_ranks'] ?? ranks) > 2;
}

export function streamUrlOf({ config, headUrl }: Client, server: ServerInfo): string {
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
