import type { Subscriber as ZmqSubscriber } from 'zeromq';
import { GPUdbError, messageOf } from '../../errors.js';
import { joinRecords, type RecordList } from '../../wire/record-list.js';

/**
 * How many messages ZMQ holds while JavaScript is busy. Past that the server starts to drop them
 * without a word, so finding this many waiting counts as an overflow.
 */
const HIGH_WATER_MARK = 10_000;
const MISSED_HEARTBEATS = 3;
const KEEPALIVE_SECONDS = 15;

export interface SubscriberEvents {
  /** The connection has ended, or failed to begin. The subscriber is then of no more use. */
  onDisconnect(): void;
  onOverflow(): void;
}

/** One connection to a server's table monitor port. The only client module that knows zeromq. */
export class Subscriber {
  /** Resolves when the peer has answered as a ZMQ publisher. */
  readonly connected: Promise<void>;
  readonly #socket: ZmqSubscriber;
  readonly #handlers = new Map<string, (records: RecordList) => void>();
  readonly #receiving: Promise<void>;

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
    const socket = new zmq.Subscriber({
      linger: 0,
      ipv6: url.includes('['),
      receiveHighWaterMark: HIGH_WATER_MARK,
      heartbeatInterval: heartbeatMs,
      // Generous even where checks are frequent: a busy server answers late.
      heartbeatTimeout: heartbeatMs && Math.max(heartbeatMs * MISSED_HEARTBEATS, 1000),
      tcpKeepalive: 1,
      tcpKeepaliveIdle: KEEPALIVE_SECONDS,
      tcpKeepaliveInterval: KEEPALIVE_SECONDS,
    });
    try {
      return new Subscriber(socket, url, events);
    } catch (cause) {
      socket.close();
      throw new GPUdbError('INVALID_SETTING', `Cannot subscribe at ${url}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private constructor(socket: ZmqSubscriber, url: string, events: SubscriberEvents) {
    this.#socket = socket;
    this.connected = new Promise((resolve) => socket.events.on('handshake', () => resolve()));
    // ZMQ would reconnect in silence, and so hide the gap.
    socket.events.on('disconnect', () => events.onDisconnect());
    socket.events.on('connect:retry', () => events.onDisconnect());
    socket.connect(url);
    this.#receiving = this.#receive(events).catch(() => events.onDisconnect());
  }

  subscribe(topic: string, onRecords: (records: RecordList) => void): void {
    this.#handlers.set(topic, onRecords);
    this.#socket.subscribe(topic);
  }

  async close(): Promise<void> {
    if (!this.#socket.closed) this.#socket.close();
    await this.#receiving;
  }

  async #receive(events: SubscriberEvents): Promise<void> {
    let backlog = 0;
    for await (const frames of this.#socket) {
      // Subscriptions match by prefix, so the topic is compared in full.
      this.#handlers.get(frames[0]!.toString())?.(joinRecords(frames.slice(1)));
      backlog = !this.#socket.closed && this.#socket.readable ? backlog + 1 : 0;
      if (backlog === HIGH_WATER_MARK - 1) {
        backlog = 0;
        events.onOverflow();
      }
    }
  }
}
