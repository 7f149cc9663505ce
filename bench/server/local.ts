// The local server, in a process of its own. It answers each line with the rows it has examined.
import { createInterface } from 'node:readline';
import { startLocalServer } from 'gpudb-connector/local';
import type { ServerAddresses } from '../protocol.js';

const server = await startLocalServer();
const { url, streamUrl } = server;
console.log(JSON.stringify({ url, streamUrl, clusterUrl: url } satisfies ServerAddresses));
createInterface({ input: process.stdin })
  .on('line', () => console.log(JSON.stringify(server.stats().rowsExamined)))
  .on('close', () => void server.close());
