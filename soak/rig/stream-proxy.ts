import net from 'node:net';

interface Relay {
  readonly client: net.Socket;
  readonly upstream: net.Socket;
}

/** Relays ZMQ connections. Each fault tells whether it found one to strike. */
export class StreamProxy {
  readonly #target: URL;
  readonly #flowing = new Set<Relay>();

  constructor(streamUrl: string) {
    this.#target = new URL(streamUrl);
  }

  readonly accept = (client: net.Socket): void => {
    const { port, hostname } = this.#target;
    const upstream = net.connect({ port: Number(port), host: hostname, noDelay: true });
    const relay = { client, upstream };
    this.#flowing.add(relay);
    upstream.on('error', () => client.destroy());
    client.on('close', () => {
      this.#flowing.delete(relay);
      upstream.destroy();
    });
    client.pipe(upstream).pipe(client);
  };

  /** Keeps the connections open and passes nothing on, as a dead router does. */
  freeze(): boolean {
    const relays = this.#take();
    for (const { client, upstream } of relays) {
      client.unpipe().resume();
      upstream.unpipe().resume();
    }
    return relays.length > 0;
  }

  /** Holds back what the server publishes, and loses none of it. */
  delay(ms: number): boolean {
    const relays = this.#take();
    for (const relay of relays) {
      relay.upstream.unpipe();
      setTimeout(() => {
        if (relay.client.destroyed) return;
        this.#flowing.add(relay);
        relay.upstream.pipe(relay.client);
      }, ms);
    }
    return relays.length > 0;
  }

  #take(): Relay[] {
    const relays = [...this.#flowing];
    this.#flowing.clear();
    return relays;
  }
}
