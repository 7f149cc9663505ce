import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { GPUdbError, messageOf } from '../../errors.js';
import { KEEPALIVE_SECONDS, type Transport, type TransportEvents } from './transport.js';

const MAX_WAITING_BYTES = 256 * 2 ** 20;
/** What a waiting chunk is taken to cost beyond its bytes, so that tiny ones are bounded too. */
const CHUNK_OVERHEAD = 512;

/** A chunk, or the event that has happened. */
type Report = Uint8Array | Exclude<keyof TransportEvents, 'onChunk'>;

/** Text, because a bundle has no file to start a thread from, and compilers rewrite functions. */
const READING_THREAD = `
const { Socket } = require('node:net');
const { parentPort, workerData: waitingBytes } = require('node:worker_threads');
const socket = new Socket();
socket.on('connect', () => {
  socket.setNoDelay(true).setKeepAlive(true, ${KEEPALIVE_SECONDS * 1000});
  parentPort.postMessage('onConnect');
});
socket.on('data', (data) => {
  if (Atomics.load(waitingBytes, 0) > ${MAX_WAITING_BYTES}) {
    parentPort.postMessage('onOverflow');
    return socket.destroy();
  }
  Atomics.add(waitingBytes, 0, data.length + ${CHUNK_OVERHEAD});
  const chunk = new Uint8Array(data);
  parentPort.postMessage(chunk, [chunk.buffer]);
});
socket.on('error', () => socket.destroy());
socket.on('close', () => parentPort.postMessage('onDisconnect'));
parentPort.on('message', (order) => (order.host ? socket.connect(order) : socket.write(order)));
parentPort.postMessage('started');
`;

/** A `node:net` socket in a thread of its own. */
export class SocketTransport implements Transport {
  readonly #waitingBytes = new Int32Array(new SharedArrayBuffer(4));
  // The thread takes none of the application's flags, which may preload code.
  readonly #thread = new Worker(READING_THREAD, {
    eval: true,
    execArgv: [],
    env: {},
    workerData: this.#waitingBytes,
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
    this.#thread.on('message', (report: Report) => {
      if (typeof report === 'string') return events[report]();
      Atomics.sub(this.#waitingBytes, 0, report.length + CHUNK_OVERHEAD);
      events.onChunk(report);
    });
    this.#thread.postMessage({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) });
  }

  send(bytes: Buffer): void {
    // A small Buffer is a view of a shared pool, all of which would be copied.
    this.#thread.postMessage(new Uint8Array(bytes));
  }

  async close(): Promise<void> {
    await this.#thread.terminate();
  }
}
