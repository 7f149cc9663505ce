import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { GPUdbError, messageOf } from '../../errors.js';
import {
  SOCKET_THREAD,
  type ThreadCommand,
  type ThreadData,
  type ThreadEvent,
} from './socket-thread.js';
import { KEEPALIVE_SECONDS, type Transport, type TransportEvents } from './transport.js';

const MAX_WAITING_BYTES = 256 * 2 ** 20;
/** What a waiting chunk is taken to cost beyond its bytes, so that tiny ones are bounded too. */
const CHUNK_OVERHEAD = 512;

/** A `node:net` socket in a thread of its own. */
export class SocketTransport implements Transport {
  readonly #waitingBytes = new Int32Array(new SharedArrayBuffer(4));
  // The thread takes none of the application's flags, which may preload code.
  readonly #thread = new Worker(SOCKET_THREAD, {
    eval: true,
    execArgv: [],
    env: {},
    workerData: {
      waitingBytes: this.#waitingBytes,
      maxWaitingBytes: MAX_WAITING_BYTES,
      chunkOverhead: CHUNK_OVERHEAD,
      keepAliveMs: KEEPALIVE_SECONDS * 1000,
    } satisfies ThreadData,
  });

  /** Waits for the thread, so that a slow start is not held against the server. */
  static async start(): Promise<SocketTransport> {
    try {
      const transport = new SocketTransport();
      await once(transport.#thread, 'message');
      return transport;
    } catch (cause) {
      throw new GPUdbError(
        'UNSUPPORTED',
        `Without zeromq, a receiver needs a worker thread, and none could be started: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  get hasBacklog(): boolean {
    return Atomics.load(this.#waitingBytes, 0) > 0;
  }

  connect(url: string, events: TransportEvents): void {
    const { hostname, port } = new URL(url);
    this.#thread.on('error', () => events.onDisconnect());
    this.#thread.on('message', (event: ThreadEvent) => {
      if (typeof event === 'string') return events[event]();
      Atomics.sub(this.#waitingBytes, 0, event.length + CHUNK_OVERHEAD);
      events.onChunk(event);
    });
    this.#post({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) });
  }

  send(bytes: Buffer): void {
    // A small Buffer is a view of a shared pool, all of which would be copied.
    this.#post(new Uint8Array(bytes));
  }

  #post(command: ThreadCommand): void {
    this.#thread.postMessage(command);
  }

  async close(): Promise<void> {
    await this.#thread.terminate();
  }
}
