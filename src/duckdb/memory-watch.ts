import { totalmem } from 'node:os';
import type * as DuckDB from '@duckdb/node-api';
import { GPUdbError } from '../errors.js';

const POLL_MS = 50;
/** DuckDB keeps its tables and its working memory to 80%, and spills the rest. */
const MAX_SHARE = 0.9;
/** A statement that has taken less is not the one that filled the memory. */
const MIN_GROWTH_BYTES = 256 * 2 ** 20;

/** DuckDB's own limit leaves out the result, so this stops `run` before the system ends the process. */
export async function withinMemory<T>(
  connection: DuckDB.DuckDBConnection,
  run: () => Promise<T>,
): Promise<T> {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory?.() || Infinity);
  const limit = Math.max(machineBytes * MAX_SHARE, process.memoryUsage.rss() + MIN_GROWTH_BYTES);
  let isFull = false;
  const timer = setInterval(() => {
    if ((isFull ||= process.memoryUsage.rss() > limit)) connection.interrupt();
  }, POLL_MS).unref();
  try {
    return await run();
  } catch (cause) {
    if (!isFull) throw cause;
    const message = `The query's result does not fit in the ${Math.round(limit / 2 ** 20)} MiB that this process may use. Select fewer rows or columns.`;
    throw new GPUdbError('LIMIT_EXCEEDED', message, { cause });
  } finally {
    clearInterval(timer);
  }
}
