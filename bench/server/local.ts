// The local server, in a process of its own.
import { startLocalServer } from 'gpudb-connector/local';
import type { ServerAddresses } from '../protocol.js';

const server = await startLocalServer();
const { url, streamUrl } = server;
console.log(JSON.stringify({ url, streamUrl, clusterUrl: url } satisfies ServerAddresses));
process.stdin.resume().on('end', () => void server.close());
