import { Readable, type Writable } from 'node:stream';
import { promisify } from 'node:util';
import { Server, ServerCredentials, type ServerWritableStream, status } from '@grpc/grpc-js';
import { AccessLog, type Criteria, type Result } from './service.js';

export interface LogServer extends Disposable {
  readonly address: string;
  /** Calls received, calls still streaming, and results handed to gRPC. */
  readonly stats: { calls: number; open: number; sent: number };
}

/** Serves results that are in the order of their ids, on loopback. */
export async function startLogServer(results: readonly Result[]): Promise<LogServer> {
  const stats = { calls: 0, open: 0, sent: 0 };

  function* matches({ minId, maxId }: Criteria, pattern: RegExp): Generator<Result> {
    stats.open++;
    try {
      for (let at = firstFrom(results, minId); at < results.length; at++) {
        const result = results[at]!;
        if (maxId.length > 0 && result.id.compare(maxId) > 0) return;
        if (!pattern.test(result.key)) continue;
        stats.sent++;
        yield result;
      }
    } finally {
      stats.open--;
    }
  }

  function query(call: ServerWritableStream<Criteria, Result>): void {
    stats.calls++;
    try {
      // A pipe waits for a slow client.
      const rows = Readable.from(matches(call.request, new RegExp(call.request.keyPattern)));
      rows.pipe<Writable>(call.on('cancelled', () => rows.destroy()));
    } catch (error) {
      call.emit('error', { code: status.INVALID_ARGUMENT, details: (error as Error).message });
    }
  }

  const server = new Server();
  server.addService(AccessLog, { Query: query });
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    ServerCredentials.createInsecure(),
  );
  return { address: `127.0.0.1:${port}`, stats, [Symbol.dispose]: () => server.forceShutdown() };
}

function firstFrom(results: readonly Result[], minId: Buffer): number {
  let low = 0;
  for (let high = results.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (results[middle]!.id.compare(minId) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
