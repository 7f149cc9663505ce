import type { CallOptions } from '../client/client-options.js';
import { isAsyncIterable, isIterable } from '../dataset/batching.js';
import { GPUdbError, GPUdbWriteError, hasCode, show } from '../errors.js';
import { haveSameColumns, type Table } from '../table/tables.js';
import { GPUdbWriter } from '../writer/gpudb-writer.js';
import type { RowSource } from '../writer/pump.js';
import type { WRITE_OPTIONS, WriteResult, WriterOptions } from '../writer/write-options.js';
import type { RoutedCall, TableBinding } from './connection.js';

/** The options of `table.insert`. */
export type InsertOptions<T> = CallOptions & Pick<WriterOptions<T>, (typeof WRITE_OPTIONS)[number]>;

/**
 * Writes rows. A small insert goes by the table as the connection knows it, and is then one
 * request. If that fails as a whole and the table turns out to have changed, it is tried once more.
 */
export async function insertRows<T extends object>(
  { connection, name, recordClass }: TableBinding<T>,
  rows: RowSource<T>,
  { onConflict, onReject, onProgress, atLeastOnce }: InsertOptions<T>,
  call: RoutedCall,
): Promise<WriteResult> {
  if (typeof rows !== 'object' || !(isIterable(rows) || isAsyncIterable(rows))) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `insert takes an array or another iterable of rows, not ${show(rows)}. For one row, use insert([row]).`,
    );
  }
  const { client, workers, signal } = call;
  const options = {
    onConflict,
    onReject,
    onProgress,
    atLeastOnce,
    signal,
    recordClass,
    table: name,
  };
  const write = (source: RowSource<T>, describe: () => Promise<Table>): Promise<WriteResult> =>
    new GPUdbWriter<T>({ client, workers, describe }, options).write(source);
  const describeAnew = (): Promise<Table> => connection.tables.describe(name, client, signal);

  const known = connection.tables.known(name, client);
  // A rejection cannot be taken back, and a stream cannot give its rows again.
  if (!known || onReject || !Array.isArray(rows) || rows.length > client.config.insertSize)
    return await write(rows, describeAnew);

  const { length } = rows;
  try {
    // A server that takes values by position would store those of an old schema in the wrong columns.
    return await write(rows, async () => {
      const server = await client.server(signal);
      return server.version !== undefined && server.has('column defaults')
        ? known
        : await describeAnew();
    });
  } catch (error) {
    if (
      !hasCode(
        error,
        'SERVER_ERROR',
        'INVALID_VALUE',
        'SCHEMA_MISMATCH',
        'TABLE_CHANGED',
        'TABLE_NOT_FOUND',
      )
    )
      throw error;
    if (!(error instanceof GPUdbWriteError) || error.reason === 'duplicate-key') throw error;
    const current = await describeAnew().catch(() => known);
    if (error.unwritten.length < length || haveSameColumns(known, current)) throw error;
    return await write(error.unwritten as T[], () => Promise.resolve(current));
  }
}
