import { once } from 'node:events';
import { Command } from 'commander';
import { wholeNumber } from './arguments.js';
import { interruptSignal } from './interrupt.js';

interface ServeOptions {
  host: string;
  port: number;
  streamPort: number;
  workers: number;
}

/** `gpudb-connector serve`: runs the local server until it is told to stop. */
export function serveCommand(): Command {
  return new Command('serve')
    .description("run an in-memory server that speaks GPUdb's protocol, for development")
    .option('--port <port>', 'HTTP port, or 0 for a free one', wholeNumber, 9191)
    .option(
      '--stream-port <port>',
      'ZMQ table monitor port, or 0 for a free one',
      wholeNumber,
      9002,
    )
    .option('--host <address>', 'address to listen on', '127.0.0.1')
    .option('--workers <count>', 'worker ranks for multi-head ingest', wholeNumber, 0)
    .action(serve);
}

async function serve(options: ServeOptions): Promise<void> {
  const { startLocalServer } = await import('../local/index.js');
  await using server = await startLocalServer(options);
  // A script may signal as soon as it has read the addresses, so the handlers come first.
  const stopped = once(interruptSignal(), 'abort');
  console.log(`HTTP:           ${server.url}\nTable monitors: ${server.streamUrl}`);
  console.log('Tables are kept in memory only. Press Ctrl+C to stop.');
  await stopped;
}
