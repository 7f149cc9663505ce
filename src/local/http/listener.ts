import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { GPUdbError, messageOf, show } from '../../errors.js';

export interface Listener {
  readonly port: number;
  /** Cuts every connection. */
  close(): Promise<void>;
}

/** ZMQ binds only to an IP address, and HTTP has to use the same one. */
export async function resolveHost(host: string): Promise<string> {
  try {
    return (await lookup(host)).address;
  } catch (cause) {
    throw new GPUdbError('INVALID_ARGUMENT', `The host ${show(host)} has no address.`, { cause });
  }
}

/** Port 0 picks a free one. */
export async function listen(
  host: string,
  port: number,
  handle: RequestListener,
): Promise<Listener> {
  // An idle connection stays open, so no client can race its closing.
  const server = createServer({ keepAliveTimeout: 0 }, handle).listen(port, host);
  await once(server, 'listening').catch((error: unknown) => {
    throw listenError(error, host, port);
  });
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

export function listenError(cause: unknown, host: string, port: number): GPUdbError {
  const isBusy = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const message = isBusy
    ? `Port ${port} on ${host} is already in use. Stop what listens there, or choose another port.`
    : `The local server cannot listen on ${host}, port ${port}: ${messageOf(cause)}`;
  return new GPUdbError('CONNECTION_FAILED', message, { cause });
}

/** An IP address or a host name as a URL spells it. */
export function urlHost(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/, '');
  return plain.includes(':') ? `[${plain}]` : plain;
}
