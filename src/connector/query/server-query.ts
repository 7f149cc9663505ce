import type { Client } from '../../client/client.js';
import type { Source } from '../../dataset/source.js';
import { GPUdbError, show } from '../../errors.js';
import { checkOptions } from '../options.js';
import { QueryRead } from './query-read.js';
import { kindOf } from './sql-text.js';

export interface QueryOptions {
  /**
   * Have the server store a result of more than one page, so that writes cannot disturb the read.
   * It costs the server's memory, and may need permission to create a table. Default: false.
   */
  snapshot?: boolean;
  signal?: AbortSignal;
}

/** A statement as the source of a dataset. `readerSignal` serves where the options bring none. */
export function querySource<T>(
  client: Client,
  sql: string,
  options: QueryOptions,
  readerSignal: AbortSignal | undefined,
): Source<T, number> {
  checkOptions(options, ['snapshot', 'signal']);
  const { snapshot = false } = options;
  if (typeof sql !== 'string' || sql.trim() === '')
    throw new GPUdbError('INVALID_ARGUMENT', `Expected SQL, not ${show(sql)}.`);
  if (typeof snapshot !== 'boolean')
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `snapshot must be true or false, not ${show(snapshot)}.`,
    );
  if (snapshot && kindOf(sql) !== 'query')
    throw new GPUdbError('INVALID_ARGUMENT', `A snapshot needs one SELECT, not ${show(sql)}.`);
  return {
    signal: options.signal ?? readerSignal,
    plan: () => [0],
    async *read(_, signal) {
      (await client.server(signal)).require('SQL');
      yield* new QueryRead(client, sql, signal).rows(snapshot) as AsyncIterable<T[]>;
    },
  };
}
