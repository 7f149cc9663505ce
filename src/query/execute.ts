import type { Client } from '../client/client.js';
import { bindStatement } from './bind-statement.js';
import { QueryRead, type ReadChoices, type StatementBatch } from './query-read.js';
import type { SqlFragment } from './sql-tag.js';
import { StatementRunner } from './statement-runner.js';

/** What `execute` resolves to. */
export interface ExecuteResult {
  /** The rows that were inserted, updated or deleted. For DDL it is the server's own count. */
  readonly affected: number;
}

/** Runs a statement now, and never again once it may have run. Any rows that it gives are ignored. */
export async function executeStatement(
  client: Client,
  statement: string | SqlFragment,
  parameters: readonly unknown[] | undefined,
  signal: AbortSignal | undefined,
): Promise<ExecuteResult> {
  const bound = bindStatement(statement, parameters);
  await using runner = new StatementRunner(client, signal);
  return { affected: (await runner.execute(bound)).count_affected };
}

/** Runs any statement as `query` does. There is at least one batch, which may have no rows. */
export async function* runStatement(
  client: Client,
  statement: string | SqlFragment,
  parameters: readonly unknown[] | undefined,
  signal: AbortSignal | undefined,
  choices: ReadChoices = {},
): AsyncGenerator<StatementBatch, void> {
  yield* new QueryRead(client, bindStatement(statement, parameters), choices, signal).batches();
}
