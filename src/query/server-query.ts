import type { Client } from '../client/client.js';
import type { Source } from '../dataset/source.js';
import { GPUdbError, show } from '../errors.js';
import { checkAs, type PlainRowOptions } from '../records/plain-rows.js';
import { checkOptions } from '../util/options.js';
import { bindStatement } from './bind-statement.js';
import { QueryRead } from './query-read.js';
import type { SqlFragment, SqlParameter } from './sql-tag.js';
import { kindOf } from './sql-text.js';

/** The options of `query`. */
export interface QueryOptions extends PlainRowOptions {
  /** The values for the `?` or `$1` of a statement that is given as text. Default: none. */
  parameters?: readonly SqlParameter[];
  /**
   * Have the server store a result of more than one page, so that writes cannot disturb the read.
   * It costs the server's memory, and may need permission to create a table. Default: false.
   */
  snapshot?: boolean;
  /** Stops the read, and cancels the statement on the server. Default: the reader's or the connection's. */
  signal?: AbortSignal;
  /** How long each page may take before the statement is cancelled. Default: `gpudb.timeout.ms`. */
  timeoutMs?: number;
}

/** A statement as the source of a dataset. `defaultSignal` serves where the options bring none. */
export function querySource<T>(
  client: Client,
  statement: string | SqlFragment,
  options: QueryOptions,
  defaultSignal: AbortSignal | undefined,
): Source<T, number> {
  if (Array.isArray(options))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'A reader takes the values of a query as an option, as in query(text, { parameters: [1] }).',
    );
  checkOptions(options, ['parameters', 'snapshot', 'signal', 'timeoutMs', 'as']);
  const as = checkAs(options.as);
  const { parameters, snapshot = false, timeoutMs } = options;
  const bound = bindStatement(statement, parameters);
  if (typeof snapshot !== 'boolean')
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `snapshot must be true or false, not ${show(snapshot)}.`,
    );
  if (snapshot && kindOf(bound.text) !== 'query')
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `A snapshot needs one SELECT, not ${show(bound.text)}.`,
    );
  const timed = client.with({ timeoutMs });
  return {
    signal: options.signal ?? defaultSignal,
    plan: () => [0],
    async *read(_, signal) {
      for await (const { rows } of new QueryRead(timed, bound, { snapshot, as }, signal).batches())
        yield rows as T[];
    },
  };
}
