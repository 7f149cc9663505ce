import type * as Zeromq from 'zeromq';
import {
  KEEPALIVE_SECONDS,
  MAX_BACKLOG,
  type Transport,
  type TransportEvents,
} from './transport.js';

/** ZMQ frees its queue in halves, so it may take itself for full when it is only half full. */
const HIGH_WATER_MARK = 2 * (MAX_BACKLOG + 1);

/**
 * A SUB socket would make a Buffer for each record, which costs several times what decoding it
 * does. A STREAM socket hands over whole chunks, of up to 8 KB.
 */
export class ZeromqTransport implements Transport {
  readonly #socket: Zeromq.Stream;
  #events!: TransportEvents;
  #peer: Buffer | undefined;
  #receiving: Promise<void> | undefined;
  #sending = Promise.resolve();

  constructor({ Stream }: typeof Zeromq) {
    this.#socket = new Stream({
      linger: 0,
      receiveHighWaterMark: HIGH_WATER_MARK,
      tcpKeepalive: 1,
      tcpKeepaliveIdle: KEEPALIVE_SECONDS,
      tcpKeepaliveInterval: KEEPALIVE_SECONDS,
    });
  }

  get hasBacklog(): boolean {
    return !this.#socket.closed && this.#socket.readable;
  }

  connect(url: string, events: TransportEvents): void {
    this.#events = events;
    this.#socket.ipv6 = url.includes('[');
    // ZMQ would reconnect in silence, and so hide the gap.
    this.#socket.events.on('connect:retry', () => this.#peer ?? events.onDisconnect());
    this.#socket.connect(url);
    this.#receiving = this.#receive().catch(() => events.onDisconnect());
  }

  send(bytes: Buffer): void {
    this.#sending = this.#sending
      .then(() => this.#socket.send([this.#peer!, bytes]))
      .catch(() => this.#events.onDisconnect());
  }

  async close(): Promise<void> {
    if (!this.#socket.closed) this.#socket.close();
    await Promise.all([this.#receiving, this.#sending]);
  }

  async #receive(): Promise<void> {
    for await (const [peer, chunk] of this.#socket) {
      // An empty chunk marks the start of the connection, and then its end.
      if (chunk.length > 0) this.#events.onChunk(chunk);
      else if (this.#peer) return this.#events.onDisconnect();
      else {
        this.#peer = peer;
        this.#events.onConnect();
      }
    }
  }
}
