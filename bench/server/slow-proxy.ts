// Stands before a server, and holds back everything that it sends for some milliseconds.
import { once } from 'node:events';
import net from 'node:net';

const target = new URL(process.argv[2]!);
const delayMs = Number(process.argv[3]);

const proxy = net.createServer({ noDelay: true }, (client) => {
  const server = net.connect({ host: target.hostname, port: Number(target.port), noDelay: true });
  client.on('error', () => server.destroy()).pipe(server);
  // Timers of one length fire in the order in which they were set.
  server
    .on('data', (chunk) => setTimeout(() => client.write(chunk), delayMs))
    .on('close', () => setTimeout(() => client.end(), delayMs))
    .on('error', () => client.destroy());
});
await once(proxy.listen(0, '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${(proxy.address() as net.AddressInfo).port}`);
process.stdin.resume().on('end', () => process.exit());
