import { isMainThread } from 'node:worker_threads';
import type * as Zeromq from 'zeromq';
import { GPUdbError, messageOf } from '../errors.js';

/** A failure is kept too, because zeromq prints warnings each time that its addon fails to load. */
let loading: Promise<unknown> | undefined;

/** Rejects where the addon is absent, and where it could abort the whole process. */
export async function loadZeromq(): Promise<typeof Zeromq> {
  if (!isMainThread || process.versions.bun) {
    throw new GPUdbError(
      'UNSUPPORTED',
      `zeromq can abort the process ${isMainThread ? 'on Bun' : 'from a worker thread'}. Set gpudb.stream.transport to auto or socket.`,
    );
  }
  try {
    return (await (loading ??= importUnbundled('zeromq'))) as typeof Zeromq;
  } catch (cause) {
    throw new GPUdbError(
      'MISSING_DEPENDENCY',
      `The zeromq package does not load. Install it, or set gpudb.stream.transport to auto or socket. ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** A bundler cannot follow a name in a variable, and an addon would not work inside a bundle. */
function importUnbundled(name: string): Promise<unknown> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ name);
}
