import { once } from 'node:events';
import net from 'node:net';
import { type RecordList, splitRecords } from '../../src/wire/record-list.js';

const MORE = 1;
const LONG = 2;
const COMMAND = 4;

function frame(flags: number, body: Buffer): Buffer[] {
  if (body.length < 256) return [Buffer.of(flags, body.length), body];
  const head = Buffer.alloc(9, flags | LONG);
  head.writeBigUInt64BE(BigInt(body.length), 1);
  return [head, body];
}

/** ZMTP 3.0 with the NULL mechanism, and the READY command of a PUB socket. */
const GREETING = Buffer.concat([
  Buffer.from('\xff\0\0\0\0\0\0\0\0\x7f\x03\0NULL'.padEnd(64, '\0'), 'latin1'),
  ...frame(COMMAND, Buffer.from('\x05READY\x0bSocket-Type\0\0\0\x03PUB', 'latin1')),
]);

/**
 * A ZMQ publisher that replays ready-made bytes. zeromq takes as long to send a frame as a client
 * takes to receive it, so with that the benchmark would measure the server.
 */
export class Publisher {
  readonly #server = net.createServer({ noDelay: true }, (socket) => {
    this.#subscribers.add(socket);
    socket.on('error', () => {}).on('close', () => this.#subscribers.delete(socket));
    socket.resume().write(GREETING);
  });
  readonly #subscribers = new Set<net.Socket>();

  static message(topic: string, records: RecordList): Buffer {
    const parts = [Buffer.from(topic), ...splitRecords(records)];
    return Buffer.concat(
      parts.flatMap((part, index) => frame(index < records.count ? MORE : 0, part)),
    );
  }

  get port(): number {
    return (this.#server.address() as net.AddressInfo).port;
  }

  async listen(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
  }

  /** Goes to every connection. A SUB socket filters by topic itself. */
  send(message: Buffer): void {
    for (const socket of this.#subscribers) socket.write(message);
  }

  publish(topic: string, records: RecordList): void {
    this.send(Publisher.message(topic, records));
  }
}
