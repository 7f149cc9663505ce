import type { StreamTransport } from '../../config/setting-keys.js';
import { GPUdbError, messageOf } from '../../errors.js';
import { loadZeromq } from '../../util/load-zeromq.js';
import type { RecordList } from '../../wire/record-list.js';
import { ZmtpSession } from '../../wire/zmtp.js';
import { Heartbeat } from './heartbeat.js';
import { SocketTransport } from './socket-transport.js';
import { MAX_BACKLOG, type Transport } from './transport.js';
import { ZeromqTransport } from './zeromq-transport.js';

export interface SubscriberEvents {
  /** The connection has ended, or failed to begin. The subscriber is then of no more use. */
  onDisconnect(): void;
  /** The server may have dropped messages, and may go on doing so. */
  onOverflow(): void;
  /** Whatever the publisher had queued for us at this time has arrived. */
  onCaughtUp?(at: number): void;
}

/** One connection to a server's table monitor port. */
export class Subscriber {
  /** Resolves when the peer has answered as a ZMQ publisher. */
  readonly connected: Promise<void>;
  readonly heartbeat: Heartbeat;
  readonly #transport: Transport;
  readonly #events: SubscriberEvents;
  readonly #session: ZmtpSession;
  readonly #handlers = new Map<string, (records: RecordList) => void>();
  /** How many chunks in a row have had others waiting behind them. */
  #backlog = 0;
  #ended = false;
  #closing: Promise<void> | undefined;

  /** A `heartbeatMs` of 0 leaves dead connections to TCP's keep-alive. */
  static async connect(
    url: string,
    heartbeatMs: number,
    events: SubscriberEvents,
    choice: StreamTransport,
  ): Promise<Subscriber> {
    const transport = await startTransport(choice);
    try {
      return new Subscriber(transport, url, heartbeatMs, events);
    } catch (cause) {
      await transport.close();
      throw new GPUdbError('INVALID_SETTING', `Cannot subscribe at ${url}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private constructor(
    transport: Transport,
    url: string,
    heartbeatMs: number,
    events: SubscriberEvents,
  ) {
    this.#transport = transport;
    this.#events = events;
    let onReady!: () => void;
    this.connected = new Promise((resolve) => (onReady = resolve));
    this.#session = new ZmtpSession({
      send: (bytes) => transport.send(bytes),
      onReady: () => {
        this.heartbeat.start();
        onReady();
      },
      onPong: () => this.heartbeat.onPong(),
      // Subscriptions match by prefix, so the topic is compared in full.
      onMessage: (topic, records) => this.#handlers.get(topic)?.(records),
    });
    this.heartbeat = new Heartbeat(heartbeatMs, {
      ping: () => this.#session.ping(),
      isIdle: () => this.#session.isBetweenMessages && !transport.hasBacklog,
      onSilence: () => events.onDisconnect(),
      onCaughtUp: (at) => events.onCaughtUp?.(at),
    });
    transport.connect(url, {
      onConnect: () => this.#session.greet(),
      onChunk: (chunk) => this.#receive(chunk),
      onDisconnect: () => this.#end('onDisconnect'),
      onOverflow: () => this.#end('onOverflow'),
    });
  }

  /** Disposing of the result forgets the topic. */
  subscribe(topic: string, onRecords: (records: RecordList) => void): Disposable {
    this.#handlers.set(topic, onRecords);
    this.#session.subscribe(topic);
    return { [Symbol.dispose]: () => this.#handlers.delete(topic) };
  }

  close(): Promise<void> {
    this.#ended = true;
    this.heartbeat.stop();
    return (this.#closing ??= this.#transport.close());
  }

  #receive(chunk: Uint8Array): void {
    if (this.#ended) return;
    try {
      this.#session.receive(chunk);
    } catch {
      return this.#end('onDisconnect');
    }
    this.#backlog = this.#transport.hasBacklog ? this.#backlog + 1 : 0;
    if (this.#backlog === MAX_BACKLOG) return this.#end('onOverflow');
    this.heartbeat.onChunk(this.#backlog === 0 && this.#session.isBetweenMessages);
  }

  #end(event: 'onDisconnect' | 'onOverflow'): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#events[event]();
  }
}

async function startTransport(choice: StreamTransport): Promise<Transport> {
  if (choice === 'socket') return SocketTransport.start();
  try {
    return new ZeromqTransport(await loadZeromq());
  } catch (error) {
    if (choice === 'zeromq') throw error;
    return SocketTransport.start();
  }
}
