// Replays ready-made pages, and acknowledges inserts without storing them.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { uncompress } from 'snappyjs';
import type { Endpoint } from '../../src/wire/endpoints.js';
import { BATCH_ROWS, pageOffsets, type ServerAddresses } from '../protocol.js';
import { tableOf } from './catalog.js';
import { Publisher } from './publisher.js';
import { binaryReply, handlersFor, insertReply, jsonReply } from './replies.js';
import { snappyHead } from './snappy-head.js';

const WORKERS = 4;
/** Enough of an insert to hold its table's name and its count of records. */
const HEAD_BYTES = 40;

const publisher = new Publisher();
const messages = new Map<string, Buffer[]>();

/** `GET /publish/<table>` sends the table as a stream of inserts. */
function publishTable(name: string): void {
  if (!messages.has(name)) {
    const table = tableOf(name);
    const pages = pageOffsets(table.rowCount).map((start) =>
      table.records(start, Math.min(start + BATCH_ROWS, table.rowCount)),
    );
    messages.set(
      name,
      pages.map((page) => Publisher.message(name, page)),
    );
  }
  for (const message of messages.get(name)!) publisher.send(message);
}

async function listen(workerUrls: string[]): Promise<string> {
  const handlers = handlersFor(workerUrls, publisher);
  const answer = ({ method, url = '', headers }: http.IncomingMessage, body: Buffer): Buffer[] => {
    if (url.startsWith('/publish/')) publishTable(url.slice('/publish/'.length));
    if (method === 'GET') return [Buffer.from('Kinetica is running!')];
    if (headers['content-type'] === 'application/json') return jsonReply(url as Endpoint, body);
    const compressed = headers['content-type'] === 'application/x-snappy';
    return url === '/insert/records'
      ? insertReply(compressed ? snappyHead(body, HEAD_BYTES) : body, publisher)
      : binaryReply(url as Endpoint, compressed ? uncompress(body) : body, handlers);
  };

  const server = http.createServer(
    { keepAliveTimeout: 600_000, noDelay: true },
    (request, response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      request.on('data', (chunk: Buffer) => {
        if (size < 3 * HEAD_BYTES || request.url !== '/insert/records')
          size += chunks[chunks.push(chunk) - 1]!.length;
      });
      request.on('end', () => {
        const pieces = answer(request, Buffer.concat(chunks));
        const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
        response.writeHead(200, { 'content-length': length, 'x-request-time-secs': 0 }).cork();
        for (const piece of pieces) response.write(piece);
        response.end();
      });
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

await publisher.listen();
const addresses: ServerAddresses = {
  url: await listen([]),
  clusterUrl: await listen(await Promise.all(Array.from({ length: WORKERS }, () => listen([])))),
  streamUrl: `tcp://127.0.0.1:${publisher.port}`,
};
console.log(JSON.stringify(addresses));
process.stdin.resume().on('end', () => process.exit());
