import type { Stream } from 'zeromq';
import { GPUdbError, messageOf } from '../../errors.js';
import type { RecordList } from '../../wire/record-list.js';
import { ZmtpSession } from '../../wire/zmtp.js';
import { Heartbeat } from './heartbeat.js';

/**
 * How many chunks, of up to 8 KB, may wait while JavaScript is busy. Once ZMQ's queue is full, the
 * server starts to drop messages without a word, so finding this many waiting counts as an overflow.
 */
const MAX_BACKLOG = 32_768;
/** ZMQ frees its queue in halves, so it may take itself for full when it is only half full. */
const HIGH_WATER_MARK = 2 * (MAX_BACKLOG + 1);
const KEEPALIVE_SECONDS = 15;

export interface SubscriberEvents {
  /** The connection has ended, or failed to begin. The subscriber is then of no more use. */
  onDisconnect(): void;
  /** The server may have dropped messages, and may go on doing so. */
  onOverflow(): void;
}

/**
 * One connection to a server's table monitor port. The only client module that knows zeromq.
 *
 * A SUB socket would make a Buffer for each record, which costs several times what decoding it
 * does. A STREAM socket hands over whole chunks, and its thread too reads on while we are busy.
 */
export class Subscriber {
  /** Resolves when the peer has answered as a ZMQ publisher. */
  readonly connected: Promise<void>;
  readonly heartbeat: Heartbeat;
  readonly #socket: Stream;
  readonly #events: SubscriberEvents;
  readonly #session: ZmtpSession;
  readonly #handlers = new Map<string, (records: RecordList) => void>();
  readonly #receiving: Promise<void>;
  #peer: Buffer | undefined;
  #sending = Promise.resolve();

  /** A `heartbeatMs` of 0 leaves dead connections to TCP's keep-alive. */
  static async connect(
    url: string,
    heartbeatMs: number,
    events: SubscriberEvents,
  ): Promise<Subscriber> {
    const zmq = await import('zeromq').catch((cause: unknown) => {
      throw new GPUdbError(
        'MISSING_DEPENDENCY',
        `The zeromq package does not load: ${messageOf(cause)}`,
        { cause },
      );
    });
    const socket = new zmq.Stream({
      linger: 0,
      ipv6: url.includes('['),
      receiveHighWaterMark: HIGH_WATER_MARK,
      tcpKeepalive: 1,
      tcpKeepaliveIdle: KEEPALIVE_SECONDS,
      tcpKeepaliveInterval: KEEPALIVE_SECONDS,
    });
    try {
      return new Subscriber(socket, url, heartbeatMs, events);
    } catch (cause) {
      socket.close();
      throw new GPUdbError('INVALID_SETTING', `Cannot subscribe at ${url}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private constructor(socket: Stream, url: string, heartbeatMs: number, events: SubscriberEvents) {
    this.#socket = socket;
    this.#events = events;
    let onReady!: () => void;
    this.connected = new Promise((resolve) => (onReady = resolve));
    this.#session = new ZmtpSession({
      send: (bytes) => this.#send(bytes),
      onReady: () => {
        if (!socket.closed) this.heartbeat.start();
        onReady();
      },
      onPong: () => this.heartbeat.onPong(),
      // Subscriptions match by prefix, so the topic is compared in full.
      onMessage: (topic, records) => this.#handlers.get(topic)?.(records),
    });
    this.heartbeat = new Heartbeat(heartbeatMs, {
      ping: () => this.#session.ping(),
      isIdle: () => this.#session.isBetweenMessages && !this.#hasBacklog,
      onSilence: () => events.onDisconnect(),
    });
    // ZMQ would reconnect in silence, and so hide the gap.
    socket.events.on('connect:retry', () => this.#peer ?? events.onDisconnect());
    socket.connect(url);
    this.#receiving = this.#receive().catch(() => events.onDisconnect());
  }

  /** Disposing of the result forgets the topic. */
  subscribe(topic: string, onRecords: (records: RecordList) => void): Disposable {
    this.#handlers.set(topic, onRecords);
    this.#session.subscribe(topic);
    return { [Symbol.dispose]: () => this.#handlers.delete(topic) };
  }

  async close(): Promise<void> {
    this.heartbeat.stop();
    if (!this.#socket.closed) this.#socket.close();
    await Promise.all([this.#receiving, this.#sending]);
  }

  #send(bytes: Buffer): void {
    this.#sending = this.#sending
      .then(() => this.#socket.send([this.#peer!, bytes]))
      .catch(() => this.#events.onDisconnect());
  }

  get #hasBacklog(): boolean {
    return !this.#socket.closed && this.#socket.readable;
  }

  async #receive(): Promise<void> {
    let backlog = 0;
    for await (const [peer, chunk] of this.#socket) {
      // An empty chunk marks the start of the connection, and then its end.
      if (chunk.length > 0) this.#session.receive(chunk);
      else if (this.#peer) return this.#events.onDisconnect();
      else {
        this.#peer = peer;
        this.#session.greet();
      }
      backlog = this.#hasBacklog ? backlog + 1 : 0;
      if (backlog === MAX_BACKLOG) return this.#events.onOverflow();
      this.heartbeat.onChunk(backlog === 0 && this.#session.isBetweenMessages);
    }
  }
}
