import { once } from 'node:events';
import net from 'node:net';

const HOST = '127.0.0.1';

/** A loopback port that can refuse connections for a while. */
export class Gate {
  readonly port: number;
  readonly #server: net.Server;
  readonly #sockets = new Set<net.Socket>();
  readonly #anchor: net.Socket[];
  /** Faults overlap, so the gate opens only when the last of them has ended. */
  #timesShut = 0;

  /** One connection stays open throughout, so that the port is not given away while it is shut. */
  static async open(onConnection: (socket: net.Socket) => void): Promise<Gate> {
    const server = net.createServer({ noDelay: true }).listen(0, HOST);
    await once(server, 'listening');
    const near = net.connect((server.address() as net.AddressInfo).port, HOST);
    const [far] = (await once(server, 'connection')) as [net.Socket];
    return new Gate(server, [near, far], onConnection);
  }

  private constructor(
    server: net.Server,
    anchor: net.Socket[],
    onConnection: (socket: net.Socket) => void,
  ) {
    this.port = (server.address() as net.AddressInfo).port;
    this.#server = server;
    this.#anchor = anchor;
    server.on('connection', (socket) => {
      this.#sockets.add(socket);
      socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket));
      onConnection(socket);
    });
  }

  /** Resets every connection, and tells whether there was any. */
  cut(): boolean {
    const open = [...this.#sockets].filter((socket) => !socket.destroyed);
    for (const socket of open) reset(socket);
    return open.length > 0;
  }

  shut(): void {
    if (this.#timesShut++ === 0) this.#server.close();
    this.cut();
  }

  async reopen(): Promise<void> {
    if (--this.#timesShut === 0) await once(this.#server.listen(this.port, HOST), 'listening');
  }

  close(): void {
    this.shut();
    for (const socket of this.#anchor) socket.destroy();
  }
}

export function reset(socket: net.Socket): void {
  // A socket that is being shut down can no longer be reset.
  if (socket.writable) socket.resetAndDestroy();
  else socket.destroy();
}
