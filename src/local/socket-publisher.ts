// The publisher's side of ZMTP 3.0 (rfc.zeromq.org/spec/23), for where zeromq cannot be used.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { COMMAND, frame, LONG, MORE } from '../wire/zmtp.js';

const GREETING = Buffer.from('\xff\0\0\0\0\0\0\0\x01\x7f\x03\0NULL'.padEnd(64, '\0'), 'latin1');
/** A subscriber sends only topics and commands, so anything longer is not one. */
const MAX_UNREAD_BYTES = 2 ** 20;

export class SocketPublisher {
  readonly #peers = new Set<Peer>();
  readonly #server = createServer({ noDelay: true }, (socket) => {
    const peer = new Peer(socket);
    this.#peers.add(peer);
    socket.on('close', () => this.#peers.delete(peer));
  });
  readonly #highWaterMark: number;

  static async bind(
    address: string,
    port: number,
    highWaterMark: number,
  ): Promise<SocketPublisher> {
    const publisher = new SocketPublisher(highWaterMark);
    await once(publisher.#server.listen(port, address), 'listening');
    return publisher;
  }

  private constructor(highWaterMark: number) {
    this.#highWaterMark = highWaterMark || Infinity;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  /** As in ZMQ, a subscriber whose queue is full misses the message and is not told. */
  send(topic: string, records: readonly Buffer[]): void {
    let message: Buffer | undefined;
    for (const peer of this.#peers) {
      if (!peer.wants(topic) || peer.queued >= this.#highWaterMark) continue;
      message ??= Buffer.concat(
        [topic, ...records].map((part, index) => frame(index < records.length ? MORE : 0, part)),
      );
      peer.send(message);
    }
  }

  async close(): Promise<void> {
    const closed = once(this.#server.close(), 'close');
    for (const { socket } of this.#peers) socket.destroy();
    await closed;
  }
}

/** One subscriber's connection. */
class Peer {
  readonly socket: Socket;
  /** How many messages the system has not taken yet. */
  queued = 0;
  readonly #prefixes = new Set<string>();
  #unread = Buffer.alloc(0);
  #hasGreeted = false;

  constructor(socket: Socket) {
    this.socket = socket;
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    socket.write(GREETING);
  }

  wants(topic: string): boolean {
    return [...this.#prefixes].some((prefix) => topic.startsWith(prefix));
  }

  send(message: Buffer): void {
    this.queued++;
    this.socket.write(message, () => this.queued--);
  }

  #receive(chunk: Buffer): void {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    if (this.#unread.length > MAX_UNREAD_BYTES) return void this.socket.destroy();
    if (!this.#hasGreeted) {
      if (this.#unread[0] !== GREETING[0]) return void this.socket.destroy();
      if (this.#unread.length < GREETING.length) return;
      this.#unread = this.#unread.subarray(GREETING.length);
      this.#hasGreeted = true;
      this.socket.write(frame(COMMAND, '\x05READY\x0bSocket-Type\0\0\0\x03PUB'));
    }
    while (this.#unread.length > 0) {
      const bytes = this.#unread;
      const flags = bytes[0]!;
      const start = flags & LONG ? 9 : 2;
      if (start > bytes.length) return;
      const end = start + (flags & LONG ? Number(bytes.readBigUInt64BE(1)) : bytes[1]!);
      if (end > bytes.length) return;
      this.#obey(flags, bytes.subarray(start, end));
      this.#unread = bytes.subarray(end);
    }
  }

  #obey(flags: number, body: Buffer): void {
    if (flags & COMMAND) {
      if (body.toString('latin1', 0, 5) !== '\x04PING') return;
      this.socket.write(frame(COMMAND, Buffer.concat([Buffer.from('\x04PONG'), body.subarray(7)])));
    } else if (body[0] === 1) this.#prefixes.add(body.toString('utf8', 1));
    else if (body[0] === 0) this.#prefixes.delete(body.toString('utf8', 1));
  }
}
