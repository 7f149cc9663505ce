import type * as Zeromq from 'zeromq';
import { loadZeromq } from '../util/load-zeromq.js';
import { listenError, urlHost } from './http/listener.js';
import { SocketPublisher } from './socket-publisher.js';
import type { Publisher } from './state/monitors.js';

/**
 * Uses libzmq, as a real server does, wherever that is safe and installed. `address` is an IP
 * address. Port 0 picks a free one. A `highWaterMark` of 0 is none.
 */
export async function bindPublisher(
  address: string,
  port: number,
  highWaterMark: number,
): Promise<Publisher> {
  const zeromq = await loadZeromq().catch(() => undefined);
  try {
    return await (zeromq
      ? bindZeromqPublisher(zeromq, address, port, highWaterMark)
      : SocketPublisher.bind(address, port, highWaterMark));
  } catch (error) {
    throw listenError(error, address, port);
  }
}

async function bindZeromqPublisher(
  zeromq: typeof Zeromq,
  address: string,
  port: number,
  highWaterMark: number,
): Promise<Publisher> {
  const socket = new zeromq.Publisher({
    sendHighWaterMark: highWaterMark,
    linger: 0,
    ipv6: address.includes(':'),
  });
  try {
    await socket.bind(`tcp://${urlHost(address)}:${port || '*'}`);
  } catch (error) {
    socket.close();
    throw error;
  }
  return {
    port: Number(socket.lastEndpoint!.split(':').at(-1)),
    send: (topic, records) => socket.send([topic, ...records]),
    close: () => socket.close(),
  };
}
