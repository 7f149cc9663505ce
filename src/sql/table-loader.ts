import type * as DuckDB from '@duckdb/node-api';
import { GPUdbError, messageOf, show } from '../errors.js';
import { columnsOf, getField, type RecordClass, recordClassOf } from '../records/record-object.js';
import { type Api, quoteName } from './duckdb.js';
import { commonType, declaredType, storedType, typed, typeOfValue } from './sql-types.js';

interface Column {
  readonly name: string;
  type: string;
}

/** Fills one table from a dataset's batches. Without a class, its columns follow the values. */
export class TableLoader {
  readonly #api: Api;
  readonly #connection: DuckDB.DuckDBConnection;
  readonly #name: string;
  /** By field. */
  readonly #columns = new Map<string, Column>();
  /** The columns' types in the table, by name. */
  readonly #created = new Map<string, string>();
  #declared = false;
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
    if (recordClass) this.#declare(recordClass);
  }

  async load(batches: AsyncIterable<readonly unknown[]>): Promise<void> {
    for await (const batch of batches) {
      const rows = batch.map(asRecord);
      const recordClass =
        this.#rowCount === 0 &&
        !this.#declared &&
        recordClassOf(Object.getPrototypeOf(rows[0]) as object | null);
      if (recordClass) this.#declare(recordClass);
      if (!this.#declared) this.#infer(rows);
      await this.#shapeTable();
      await this.#append(rows);
    }
    await this.#shapeTable();
  }

  #declare(recordClass: RecordClass): void {
    this.#declared = true;
    for (const { field, name, type } of columnsOf(recordClass))
      this.#columns.set(field, { name, type: declaredType(type) });
  }

  #infer(rows: readonly object[]): void {
    rows.forEach((row, position) => {
      for (const [name, value] of Object.entries(row)) {
        let column = this.#columns.get(name);
        if (!column) this.#columns.set(name, (column = { name, type: 'NULL' }));
        const type = commonType(column.type, typeOfValue(value));
        if (type === undefined) {
          const problem = typeOfValue(value)
            ? `the rows before it have a ${column.type}`
            : 'SQL has no type for that';
          throw this.#badRow(position, `${name} is ${show(value)}, but ${problem}`);
        }
        column.type = type;
      }
    });
  }

  async #shapeTable(): Promise<void> {
    if (this.#columns.size === 0) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `The dataset for ${this.#name} has no values to take its columns from. Pass a record class to register.`,
      );
    }
    const table = quoteName(this.#name);
    for (const { name, type } of this.#columns.values()) {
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
  async #append(rows: readonly object[]): Promise<void> {
    const appender = await this.#connection.createAppender(this.#name);
    const columns = [...this.#columns];
    let position = 0;
    try {
      for (; position < rows.length; position++) {
        for (const [field, { type }] of columns) {
          const value = getField(rows[position]!, field);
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
    else if (typeof value === 'string') appender.appendVarchar(value);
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
  return typeof row === 'object' && typeOfValue(row) === undefined ? row! : { value: row };
}
