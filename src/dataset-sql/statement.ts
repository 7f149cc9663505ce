// Runs one statement with its parameters.
import type * as DuckDB from '@duckdb/node-api';
import type { Api } from '../duckdb/duckdb.js';
import { messageOf } from '../errors.js';
import { typed } from './sql-types.js';
import type { SqlParameters } from './sql-values.js';

type Connection = DuckDB.DuckDBConnection;
type Statement = DuckDB.DuckDBPreparedStatement;
type Result = DuckDB.DuckDBMaterializedResult;

export interface Outcome {
  readonly result: Result;
  /** The positions of the columns that have 64 bits only because a parameter was widened. */
  readonly widened: readonly number[];
}

/**
 * A whole number is bound as an INTEGER, which `round` and `date + ?` need. If that overflows, DuckDB
 * has undone the statement, and it runs again with BIGINTs.
 */
export async function runStatement(
  api: Api,
  connection: Connection,
  sql: string,
  parameters: SqlParameters,
): Promise<Outcome> {
  const statement = await prepare(connection, sql);
  const integers = bind(api, statement, parameters);
  try {
    // Not streamed: DuckDB's streams end in silence at an error.
    return { result: await statement.run(), widened: [] };
  } catch (error) {
    if (!isOverflow(error) || integers.size === 0) throw error;
    const result = await runWidened(statement, integers);
    if (!result) throw error;
    return { result, widened: await integerColumns(api, connection, sql, parameters) };
  }
}

/** DuckDB turns a PIVOT into several statements, of which the first ones find its columns. */
async function prepare(connection: Connection, sql: string): Promise<Statement> {
  try {
    return await connection.prepare(sql);
  } catch (error) {
    if (!messageOf(error).includes('multiple statements')) throw error;
    const steps = await connection.extractStatements(sql);
    if (await hasSeparator(connection, sql, steps.count)) throw error;
    for (let step = 0; step < steps.count - 1; step++) await (await steps.prepare(step)).run();
    return steps.prepare(steps.count - 1);
  }
}

/** Whether a semicolon stands between two statements, as DuckDB's own parser sees it. */
async function hasSeparator(connection: Connection, sql: string, steps: number): Promise<boolean> {
  const stepsIn = (text: string): Promise<number> =>
    connection.extractStatements(text).then(
      ({ count }) => count,
      () => 0,
    );
  for (const { index } of sql.matchAll(/;/g)) {
    const before = sql.slice(0, index);
    const stepsBefore = await stepsIn(before);
    if (stepsBefore === 0 || stepsBefore === steps) continue;
    // A stray bracket is an error, unless this place is in a comment.
    if ((await stepsIn(`${before})${sql.slice(index)}`)) === 0) return true;
  }
  return false;
}

/** Returns the values that were bound as INTEGERs, by their index. */
function bind(api: Api, statement: Statement, parameters: SqlParameters): Map<number, number> {
  const integers = new Map<number, number>();
  for (const [name, value] of Object.entries(parameters)) {
    const index = Array.isArray(parameters) ? Number(name) + 1 : statement.parameterIndex(name);
    if (typeof value === 'number' && value === (value | 0)) {
      statement.bindInteger(index, value);
      integers.set(index, value);
    } else statement.bindValue(index, ...typed(api, value));
  }
  return integers;
}

/** Widens all the integers, or else one by one those that the statement lets be BIGINTs. */
async function runWidened(
  statement: Statement,
  integers: ReadonlyMap<number, number>,
): Promise<Result | undefined> {
  for (const [index, value] of integers) statement.bindBigInt(index, BigInt(value));
  try {
    return await statement.run();
  } catch (error) {
    if (!isTypeMismatch(error)) throw error;
  }
  for (const [index, value] of integers) statement.bindInteger(index, value);
  for (const [index, value] of integers) {
    statement.bindBigInt(index, BigInt(value));
    try {
      return await statement.run();
    } catch (error) {
      if (isTypeMismatch(error)) statement.bindInteger(index, value);
      else if (!isOverflow(error)) throw error;
    }
  }
  return undefined;
}

/** The columns that are INTEGERs while no parameter is widened. */
async function integerColumns(
  api: Api,
  connection: Connection,
  sql: string,
  parameters: SqlParameters,
): Promise<number[]> {
  // Only a query can be described.
  const statement = await prepare(connection, `DESCRIBE ${sql}`).catch(() => undefined);
  if (!statement) return [];
  bind(api, statement, parameters);
  const columns = (await statement.runAndReadAll()).getRows();
  return columns.flatMap(([, type], position) => (type === 'INTEGER' ? [position] : []));
}

function isOverflow(error: unknown): boolean {
  return messageOf(error).startsWith('Out of Range Error');
}

function isTypeMismatch(error: unknown): boolean {
  return messageOf(error).startsWith('Binder Error');
}
