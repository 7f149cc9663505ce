import type { CallOptions } from '../client/client-options.js';
import type { ServerInfo } from '../client/server-info.js';
import { isAsyncIterable, isIterable } from '../dataset/batching.js';
import { GPUdbError, GPUdbWriteError, show } from '../errors.js';
import type { RecordClass } from '../records/record-object.js';
import { suggestsChangedTable } from '../table/table-cache.js';
import { haveSameColumns } from '../table/table-change.js';
import type { Table } from '../table/tables.js';
import { GPUdbWriter } from '../writer/gpudb-writer.js';
import type { RowSource } from '../writer/pump.js';
import type { DescribeTable } from '../writer/schema-change-check.js';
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
  const describe: DescribeTable = (signal) => connection.tables.describe(name, { client, signal });
  const write = (source: RowSource<T>, table?: Table): Promise<WriteResult> => {
    const cachedTable = (server: ServerInfo): Table | undefined =>
      table && canWriteByCached(table, server, recordClass) ? table : undefined;
    return new GPUdbWriter<T>({ client, workers, describe, cachedTable }, options).write(source);
  };

  const known = connection.tables.known(name, client);
  // A rejection cannot be taken back, and a stream cannot give its rows again.
  if (!known || onReject || !Array.isArray(rows) || rows.length > client.config.insertSize)
    return await write(rows);

  const { length } = rows;
  try {
    return await write(rows, known);
  } catch (error) {
    if (!(error instanceof GPUdbWriteError) || error.reason === 'duplicate-key') throw error;
    if (!suggestsChangedTable(error)) throw error;
    const current = await describe(signal).catch(() => known);
    if (error.unwritten.length < length || haveSameColumns(known, current)) throw error;
    return await write(error.unwritten as T[], current);
  }
}

/** Whether the server would refuse, or still store rightly, what an outdated description encodes. */
function canWriteByCached(
  { columns }: Table,
  server: ServerInfo,
  recordClass: RecordClass | undefined,
): boolean {
  // A server that takes values by position would store them in the wrong columns.
  if (server.version === undefined || !server.has('column defaults')) return false;
  // We would round a number for a float column that has become a double. A class asks for that.
  return recordClass !== undefined || !columns.some(({ type }) => type.kind === 'float');
}
