// SQL on a connection, which forgets its tables' schemas whenever a statement may change one.
import type { CallOptions } from '../client/client-options.js';
import type { Source } from '../dataset/source.js';
import { GPUdbError, show } from '../errors.js';
import { type ExecuteResult, executeStatement } from '../query/execute.js';
import { type QueryOptions, querySource } from '../query/server-query.js';
import { SqlFragment, type SqlParameter } from '../query/sql-tag.js';
import { keepsSchemas } from '../query/sql-text.js';
import type { Connection } from './connection.js';

type Statement = string | SqlFragment;

/** The arguments after a statement, which are options, or parameters and then options. */
export function withParameters(
  second: readonly SqlParameter[] | QueryOptions | undefined,
  third: QueryOptions | undefined,
): QueryOptions {
  if (second === undefined) return third ?? {};
  if (third?.parameters !== undefined)
    throw new GPUdbError('INVALID_ARGUMENT', 'Give the parameters once, not also as an option.');
  if (Array.isArray(second)) return { ...third, parameters: second };
  const isOptions = Object.prototype.toString.call(second) === '[object Object]';
  if (isOptions && third === undefined) return second as QueryOptions;
  throw new GPUdbError('INVALID_ARGUMENT', `The parameters must be an array, not ${show(second)}.`);
}

export function querySourceOn<T>(
  connection: Connection,
  statement: Statement,
  options: QueryOptions,
): Source<T, number> {
  connection.assertOpen();
  const source = querySource<T>(connection.client, statement, options, connection.signal);
  return {
    ...source,
    async *read(...args) {
      connection.assertOpen();
      try {
        yield* source.read(...args);
      } finally {
        forgetIfChanged(connection, statement);
      }
    },
  };
}

export function executeOn(
  connection: Connection,
  statement: Statement,
  { parameters, ...options }: CallOptions & Pick<QueryOptions, 'parameters'>,
): Promise<ExecuteResult> {
  return connection.run(options, [], ({ client, signal }) =>
    executeStatement(client, statement, parameters, signal).finally(() =>
      forgetIfChanged(connection, statement),
    ),
  );
}

function forgetIfChanged(connection: Connection, statement: Statement): void {
  const text = SqlFragment.templateOf(statement)?.pieces.join('?') ?? statement;
  if (typeof text === 'string' && !keepsSchemas(text)) connection.forget();
}
