import { Command, InvalidArgumentError } from 'commander';
import { GPUdbError } from '../errors.js';
import { startLocalServer } from '../local/index.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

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

async function serve(options: ServeOptions, command: Command): Promise<void> {
  const server = await startLocalServer(options).catch((error: unknown) => {
    if (error instanceof GPUdbError) command.error(`error: ${error.message}`);
    throw error;
  });
  // A script may signal as soon as it has read the addresses, so the handlers come first.
  const stopped = stopSignal();
  console.log(`HTTP:           ${server.url}\nTable monitors: ${server.streamUrl}`);
  console.log('Tables are kept in memory only. Press Ctrl+C to stop.');
  await stopped;
  await server.close();
}

/** Resolves on the first signal. A second one ends the process at once, as it would by default. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}
