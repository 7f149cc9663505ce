// The program of the thread that reads a plain socket. A bundle has no file to start a thread from,
// so the thread gets the text of a function. The build stores that text, out of a bundler's reach.
import type * as Net from 'node:net';
import type * as Threads from 'node:worker_threads';
import type { TransportEvents } from './transport.js';

export interface ThreadData {
  /** Shared: the bytes that the thread has read and the main thread has not taken yet. */
  readonly waitingBytes: Int32Array;
  readonly maxWaitingBytes: number;
  readonly chunkOverhead: number;
  readonly keepAliveMs: number;
}

/** To the thread: where to connect, or bytes to send. */
export type ThreadCommand = Net.TcpSocketConnectOpts | Uint8Array;

/** From the thread, after a first message that says it runs: a chunk, or the event that happened. */
export type ThreadEvent = Uint8Array | Exclude<keyof TransportEvents, 'onChunk'>;

/**
 * This may use only its arguments and the language's globals. It must not name a function of its
 * own either, since esbuild's `keepNames` would wrap that in a helper from outside.
 */
function readSocket(net: typeof Net, threads: typeof Threads): void {
  const port: Omit<Threads.MessagePort, 'postMessage'> & {
    postMessage(event: ThreadEvent | 'started', transfer?: ArrayBuffer[]): void;
  } = threads.parentPort!;
  const data = threads.workerData as ThreadData;
  const socket = new net.Socket();
  socket.on('connect', () => {
    socket.setNoDelay(true).setKeepAlive(true, data.keepAliveMs);
    port.postMessage('onConnect');
  });
  socket.on('data', (bytes: Buffer) => {
    if (Atomics.load(data.waitingBytes, 0) > data.maxWaitingBytes) {
      port.postMessage('onOverflow');
      socket.destroy();
      return;
    }
    Atomics.add(data.waitingBytes, 0, bytes.length + data.chunkOverhead);
    const chunk = new Uint8Array(bytes);
    port.postMessage(chunk, [chunk.buffer]);
  });
  socket.on('error', () => socket.destroy());
  socket.on('close', () => port.postMessage('onDisconnect'));
  port.on('message', (command: ThreadCommand) => {
    if ('port' in command) socket.connect(command);
    else socket.write(command);
  });
  port.postMessage('started');
}

export const SOCKET_THREAD = `(${readSocket.toString()})(require('node:net'), require('node:worker_threads'));`;
