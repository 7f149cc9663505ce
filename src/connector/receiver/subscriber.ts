import type { Stream } from 'zeromq';
import { GPUdbError, messageOf } from '../../errors.js';
import type { RecordList } from '../../wire/record-list.js';
import { ZmtpSession } from '../../wire/zmtp.js';

/**
 * How many chunks, of up to 8 KB, ZMQ holds while JavaScript is busy. Past that the server starts
 * to drop messages without a word, so finding this many waiting counts as an overflow.
 */
const HIGH_WATER_MARK = 32_768;
const MISSED_HEARTBEATS = 3;
const KEEPALIVE_SECONDS = 15;

export interface SubscriberEvents {
  /** The connection has ended, or failed to begin. The subscriber is then of no more use. */
  onDisconnect(): void;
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
  readonly #socket: Stream;
  readonly #events: SubscriberEvents;
  readonly #session: ZmtpSession;
  readonly #handlers = new Map<string, (records: RecordList) => void>();
  readonly #receiving: Promise<void>;
  #peer: Buffer | undefined;
  #sending = Promise.resolve();
  #heartbeat: NodeJS.Timeout | undefined;
  #silentMs = 0;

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
        if (heartbeatMs > 0 && !socket.closed)
          this.#heartbeat ??= setInterval(() => this.#beat(heartbeatMs), heartbeatMs);
        onReady();
      },
      // Subscriptions match by prefix, so the topic is compared in full.
      onMessage: (topic, records) => this.#handlers.get(topic)?.(records),
    });
    // ZMQ would reconnect in silence, and so hide the gap.
    socket.events.on('connect:retry', () => this.#peer ?? events.onDisconnect());
    socket.connect(url);
    this.#receiving = this.#receive().catch(() => events.onDisconnect());
  }

  subscribe(topic: string, onRecords: (records: RecordList) => void): void {
    this.#handlers.set(topic, onRecords);
    this.#session.subscribe(topic);
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat);
    if (!this.#socket.closed) this.#socket.close();
    await Promise.all([this.#receiving, this.#sending]);
  }

  #send(bytes: Buffer): void {
    this.#sending = this.#sending
      .then(() => this.#socket.send([this.#peer!, bytes]))
      .catch(() => this.#events.onDisconnect());
  }

  /** Counts beats and not time, so that our own busy spells are not held against the server. */
  #beat(intervalMs: number): void {
    // Generous even where checks are frequent: a busy server answers late.
    if (this.#silentMs >= Math.max(intervalMs * MISSED_HEARTBEATS, 1000))
      this.#events.onDisconnect();
    else if (this.#session.ping()) this.#silentMs += intervalMs;
  }

  async #receive(): Promise<void> {
    let backlog = 0;
    for await (const [peer, chunk] of this.#socket) {
      this.#silentMs = 0;
      // An empty chunk marks the start of the connection, and then its end.
      if (chunk.length > 0) this.#session.receive(chunk);
      else if (this.#peer) return this.#events.onDisconnect();
      else {
        this.#peer = peer;
        this.#session.greet();
      }
      backlog = !this.#socket.closed && this.#socket.readable ? backlog + 1 : 0;
      if (backlog === HIGH_WATER_MARK - 1) {
        backlog = 0;
        this.#events.onOverflow();
      }
    }
  }
}
