import { GPUdbError, messageOf } from '../../../errors.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { sqlColumn } from '../../expression/sql-types.js';
import { lacking, refusal } from '../../refusal.js';
import type { Row } from '../../rows/value.js';
import { tooLarge } from '../../sql-tokens.js';
import type { Database } from '../../storage/database.js';
import { outputSql, readRows, WHOLE } from '../../storage/query.js';
import { type Range, RowOrder } from '../../storage/row-order.js';
import { RowStore } from '../../storage/row-store.js';
import { rangeSql } from './ordering.js';
import type { Statement } from './statement.js';

const MAX_RESULT_ROWS = 5_000_000;
const MAX_SECONDS = 20;
/** DuckDB forgets an interrupt that comes between two of its statements, so it is repeated. */
const INTERRUPT_EVERY_MS = 100;

const RESULT = 'query_result';

/** Runs a translated query. The whole result is made each time, so that its pages fit together. */
export class Execution {
  readonly #statement: Statement;
  readonly #sql: string;
  readonly #columns: readonly ColumnSpec[];
  readonly #shuffles: boolean;
  #count: number | undefined;

  /** If it `shuffles`, the order of the result changes with each write, as that of a table does. */
  constructor(
    statement: Statement,
    sql: string,
    columns: readonly ColumnSpec[],
    shuffles: boolean,
  ) {
    this.#statement = statement;
    this.#sql = sql;
    this.#columns = columns;
    this.#shuffles = shuffles;
  }

  async count(): Promise<number> {
    if (this.#count === undefined) await this.rows({ offset: 0, limit: 0 });
    return this.#count!;
  }

  async rows(page: Range = WHOLE): Promise<Row[]> {
    const { context, systemTables, tables } = this.#statement;
    const { database, meter } = context;
    try {
      for (const [name, { columns, rows }] of systemTables) {
        await RowStore.create(database, name, columns);
        await database.append(
          name,
          columns.map(({ type }) => type),
          rows,
          0,
        );
      }
      const count = (this.#count = await withinTimeLimit(database, () => this.#store()));
      let revision = 0;
      for (const table of tables) {
        await meter.addPass(table, undefined);
        revision += table.store.order.revision;
      }
      const order = this.#shuffles ? new RowOrder(count, revision).sql : 'row_id';
      const values = this.#columns.map(({ type }, at) => outputSql({ sql: sqlColumn(at), type }));
      const sql = `SELECT ${values.join(', ')} FROM ${RESULT} ORDER BY ${order}${rangeSql(page)}`;
      return await readRows(database, this.#columns, sql);
    } finally {
      for (const name of [RESULT, ...systemTables.keys()])
        await database.query(`DROP TABLE IF EXISTS ${name}`);
    }
  }

  async #store(): Promise<number> {
    const [counts] = await this.#statement.context.database
      .query(
        `CREATE TABLE ${RESULT} AS SELECT *, row_number() OVER () - 1 AS row_id
         FROM (${this.#sql}) LIMIT ${MAX_RESULT_ROWS + 1}`,
      )
      .catch((error: unknown) => {
        throw explained(error);
      });
    const count = Number(counts![0]);
    if (count > MAX_RESULT_ROWS) throw tooLarge(MAX_RESULT_ROWS, 'rows in a result');
    return count;
  }
}

/** Stops a runaway query, which would keep every other request waiting. */
async function withinTimeLimit<T>(database: Database, work: () => Promise<T>): Promise<T> {
  let interrupter: NodeJS.Timeout | undefined;
  const deadline = setTimeout(() => {
    interrupter = setInterval(() => database.interrupt(), INTERRUPT_EVERY_MS);
  }, MAX_SECONDS * 1000);
  try {
    return await work();
  } catch (error) {
    throw interrupter ? tooLarge(MAX_SECONDS, 'seconds') : error;
  } finally {
    clearTimeout(deadline);
    clearInterval(interrupter);
  }
}

/** Some queries pass every check here, and only DuckDB finds that it cannot run them. */
function explained(error: unknown): unknown {
  const [, kind, problem] = /^([A-Za-z ]+) Error: (.*)/.exec(messageOf(error)) ?? [];
  if (kind === 'Out of Memory')
    return new GPUdbError('LIMIT_EXCEEDED', 'The query needs more memory than there is.');
  if (problem?.includes('depth limit')) return tooLarge(1000, 'chained operators');
  if (problem?.includes('interval cannot be 0'))
    return refusal('The step of a series cannot be 0.');
  if (kind === 'Binder' || kind === 'Not implemented') return lacking(`this query (${problem})`);
  return error;
}
