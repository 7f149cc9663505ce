import type { Publisher as Socket } from 'zeromq';
import { listenError, urlHost } from './http/listener.js';

/** The ZMQ socket on which table monitors publish. */
export class Publisher {
  readonly port: number;
  readonly #socket: Socket;

  private constructor(socket: Socket) {
    this.#socket = socket;
    this.port = Number(socket.lastEndpoint!.split(':').at(-1));
  }

  /** `address` is an IP address. Port 0 picks a free one. A `highWaterMark` of 0 is none. */
  static async bind(address: string, port: number, highWaterMark: number): Promise<Publisher> {
    const zeromq = await import('zeromq');
    const socket = new zeromq.Publisher({
      sendHighWaterMark: highWaterMark,
      linger: 0,
      ipv6: address.includes(':'),
    });
    try {
      await socket.bind(`tcp://${urlHost(address)}:${port || '*'}`);
    } catch (error) {
      socket.close();
      throw listenError(error, address, port);
    }
    return new Publisher(socket);
  }

  async send(topic: string, records: readonly Buffer[]): Promise<void> {
    await this.#socket.send([topic, ...records]);
  }

  close(): void {
    this.#socket.close();
  }
}
