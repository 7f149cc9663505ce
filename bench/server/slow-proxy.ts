// Stands before a server as a network would: it holds back replies, and limits the rate.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const target = new URL(process.argv[2]!);
const replyDelayMs = Number(process.argv[3]);
const megabitsPerSecond = Number(process.argv[4] ?? Infinity);

const BYTES_PER_MS = (megabitsPerSecond * 1000) / 8;
/** How much may wait for the link before a sender is paused. It keeps a late timer from idling it. */
const QUEUE_MS = 20;

/** One direction of the link, which all connections share. */
class Link {
  readonly #delayMs: number;
  /** When the last byte that was accepted will have been sent. */
  #freeAt = 0;

  constructor(delayMs: number) {
    this.#delayMs = delayMs;
  }

  carry(from: net.Socket, to: net.Socket): void {
    let delivered = Promise.resolve();
    from.on('data', (chunk: Buffer) => {
      const now = performance.now();
      this.#freeAt = Math.max(this.#freeAt, now) + chunk.length / BYTES_PER_MS;
      const due = this.#freeAt + this.#delayMs;
      delivered = delivered.then(async () => {
        if (due > performance.now()) await sleep(due - performance.now());
        to.write(chunk);
      });
      const excess = this.#freeAt - now - QUEUE_MS;
      if (excess > 0) {
        from.pause();
        setTimeout(() => from.resume(), excess);
      }
    });
    from.on('close', () => void delivered.then(() => to.end())).on('error', () => to.destroy());
  }
}

const [requests, replies] = [new Link(0), new Link(replyDelayMs)];
const proxy = net.createServer({ noDelay: true }, (client) => {
  const server = net.connect({ host: target.hostname, port: Number(target.port), noDelay: true });
  requests.carry(client, server);
  replies.carry(server, client);
});
await once(proxy.listen(0, '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${(proxy.address() as net.AddressInfo).port}`);
process.stdin.resume().on('end', () => process.exit());
