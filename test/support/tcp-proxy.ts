import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback port on which nothing listens. */
export async function closedPort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function relay(client, upstream) {
  client.pipe(upstream).pipe(client);
}

/** Relays loopback connections to `targetPort` for the length of a test, through `connect`. */
export async function tcpProxy(targetPort, connect = relay) {
  const sockets = new Set();
  const server = net.createServer({ noDelay: true }, (client) => {
    if (proxy.refusing) return client.destroy();
    const upstream = net.connect({ port: Number(targetPort), host: '127.0.0.1', noDelay: true });
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket) && other.destroySoon());
    }
    connect(client, upstream);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    port: server.address().port,
    refusing: false,
    cut: () => sockets.forEach((socket) => socket.destroy()),
    /** Keeps the connections open and passes nothing on, as a dead router does. */
    freeze: () => sockets.forEach((socket) => socket.unpipe()),
  };
  onTestFinished(() => {
    server.close();
    proxy.cut();
  });
  return proxy;
}
