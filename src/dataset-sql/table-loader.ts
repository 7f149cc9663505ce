import type * as DuckDB from '@duckdb/node-api';
import { type Api, quoteName } from '../duckdb/duckdb.js';
import { GPUdbError, messageOf, show } from '../errors.js';
import { getField, type RecordClass } from '../records/record-object.js';
import { isDate, isMap, isSet } from '../util/realm.js';
import { checkedText, storedType, typed, typeOfValue } from './sql-types.js';
import { TableColumns } from './table-columns.js';
import { lossTest } from './value-fit.js';

/** For each row of a batch, the fields that count, or undefined if all do. */
type RowFields = readonly (ReadonlySet<string> | undefined)[];

/** Fills one table from a dataset's batches. Without a class, its columns follow the rows. */
export class TableLoader {
  readonly #api: Api;
  readonly #connection: DuckDB.DuckDBConnection;
  readonly #name: string;
  readonly #columns: TableColumns;
  /** The columns' types in the table, by name. */
  readonly #created = new Map<string, string>();
  #rowCount = 0;

  constructor(
    api: Api,
    connection: DuckDB.DuckDBConnection,
    name: string,
    recordClass: RecordClass | undefined,
  ) {
    this.#api = api;
    this.#connection = connection;
    this.#name = name;
    this.#columns = new TableColumns(recordClass);
  }

  async load(batches: AsyncIterable<readonly unknown[]>): Promise<void> {
    for await (const batch of batches) {
      const rows = batch.map(asRecord);
      const fields = this.#admit(rows);
      await this.#shapeTable();
      await this.#append(rows, fields);
    }
    await this.#shapeTable();
  }

  #admit(rows: readonly object[]): RowFields {
    return rows.map((row, position) => {
      try {
        return this.#columns.admit(row);
      } catch (error) {
        const isBadRow = error instanceof GPUdbError && error.code === 'INVALID_VALUE';
        throw isBadRow ? this.#badRow(position, error.message) : error;
      }
    });
  }

  async #shapeTable(): Promise<void> {
    const columns = this.#columns.all();
    if (columns.length === 0) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `The dataset for ${this.#name} has no values to take its columns from. Pass a record class to register.`,
      );
    }
    const table = quoteName(this.#name);
    for (const { name, type } of columns) {
      const [before, now, column] = [this.#created.get(name), storedType(type), quoteName(name)];
      if (before === now) continue;
      if (this.#created.size === 0)
        await this.#connection.run(`CREATE OR REPLACE TABLE ${table} (${column} ${now})`);
      else
        await this.#connection.run(
          `ALTER TABLE ${table} ${before ? `ALTER ${column} TYPE` : `ADD ${column}`} ${now}`,
        );
      this.#created.set(name, now);
    }
  }

  /** The appender casts each value to its column's type. */
  async #append(rows: readonly object[], fields: RowFields): Promise<void> {
    const appender = await this.#connection.createAppender(this.#name);
    const columns = this.#columns
      .all()
      .map((column) => ({ ...column, loses: lossTest(column.type) }));
    let position = 0;
    try {
      for (; position < rows.length; position++) {
        for (const { field, type, loses } of columns) {
          const value =
            fields[position]?.has(field) === false ? null : getField(rows[position]!, field);
          if (loses?.(value))
            throw new Error(`${field} is ${show(value)}, but its column is ${type}`);
          this.#appendValue(
            appender,
            type === 'TIMESTAMP' && typeof value === 'number' ? new Date(value) : value,
          );
        }
        appender.endRow();
      }
    } catch (error) {
      appender.clear();
      throw this.#badRow(position, messageOf(error));
    } finally {
      appender.closeSync();
    }
    this.#rowCount += rows.length;
  }

  #appendValue(appender: DuckDB.DuckDBAppender, value: unknown): void {
    if (typeof value === 'number') appender.appendDouble(value);
    else if (typeof value === 'string') appender.appendVarchar(checkedText(value));
    else if (value === null || value === undefined) appender.appendNull();
    else appender.appendValue(...typed(this.#api, value));
  }

  #badRow(position: number, problem: string): GPUdbError {
    return new GPUdbError(
      'INVALID_VALUE',
      `Row ${this.#rowCount + position} of ${this.#name}: ${problem}.`,
    );
  }
}

/** As in Spark, a lone value is the column `value`, and a tuple has the columns `_1`, `_2`... */
function asRecord(row: unknown): object {
  if (Array.isArray(row))
    return Object.fromEntries(row.map((value, index) => [`_${index + 1}`, value]));
  if (typeof row !== 'object' || isDate(row) || isMap(row) || isSet(row)) return { value: row };
  return typeOfValue(row) === undefined ? row! : { value: row };
}
