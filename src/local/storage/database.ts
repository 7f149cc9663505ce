import type * as DuckDB from '@duckdb/node-api';
import { usableHeapBytes } from '../../dataset/heap-size.js';
import { loadDuckDB } from '../../duckdb/duckdb.js';
import { withWholeText } from '../../duckdb/whole-text.js';
import { messageOf } from '../../errors.js';
import type { ColumnType } from '../../records/column-type.js';
import { ipv4ToNumber } from '../expression/sql-types.js';
import { lacking, refusal, resultTooLarge } from '../refusal.js';
import type { Row, Value } from '../rows/value.js';

const CHUNK_ROWS = 2048;

/** A value has a slot in its column, and later one in its row. */
const VALUE_BYTES = 16;

const CONFIG = {
  // Queries are short, and the program under test needs the other cores.
  threads: '1',
  enable_external_access: 'false',
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
};

/** DuckDB's errors about the values in a query, as opposed to faults of this server. */
const VALUE_ERROR = /^(?:Conversion|Out of Range|Invalid Input) Error: (.*)/;

/** Statements that keep the database in order, so they must not be interrupted. */
const TIDYING = /^(?:BEGIN|COMMIT|ROLLBACK|DROP)\b/;

/** One in-memory DuckDB with one connection. Callers take turns, and results are never streamed. */
export class Database {
  readonly #api: typeof DuckDB;
  readonly #instance: DuckDB.DuckDBInstance;
  readonly #connection: DuckDB.DuckDBConnection;
  readonly #maxResultBytes = usableHeapBytes() / 2;
  #isInterruptible = false;

  private constructor(
    api: typeof DuckDB,
    instance: DuckDB.DuckDBInstance,
    connection: DuckDB.DuckDBConnection,
  ) {
    this.#api = api;
    this.#instance = instance;
    this.#connection = connection;
  }

  static async open(): Promise<Database> {
    const api = await loadDuckDB('The local server');
    // Without a temporary directory, a large query cannot spill to disk.
    const instance = await api.DuckDBInstance.create(':memory:', { temp_directory: '', ...CONFIG });
    const database = new Database(api, instance, await instance.connect());
    await database.query('SET lock_configuration = true');
    return database;
  }

  /** Runs a statement and returns its result column by column. A BLOB comes as a Buffer. */
  async query<T extends Value = Value>(sql: string): Promise<T[][]> {
    const result = await this.#run(sql);
    const columns = Array.from({ length: result.columnCount }, (): T[] => []);
    let room = this.#maxResultBytes;
    for (let index = 0; index < result.chunkCount; index++) {
      const chunk = result.getChunk(index);
      withWholeText(this.#api, () =>
        columns.forEach((values, column) => {
          const vector = chunk.getColumnVector(column);
          const isBlob = vector instanceof this.#api.DuckDBBlobVector;
          for (let row = 0; row < vector.itemCount; row++) {
            const item = vector.getItem(row);
            const value = (isBlob && item ? (item as DuckDB.DuckDBBlobValue).bytes : item) as T;
            if ((room -= bytesOf(value)) < 0) throw resultTooLarge(this.#maxResultBytes);
            values.push(value);
          }
        }),
      );
    }
    return columns;
  }

  /** Runs a query for one column of row ids, of which there may be millions. */
  async ids(sql: string): Promise<Uint32Array> {
    const result = await this.#run(sql);
    const ids = new Uint32Array(result.rowCount);
    for (let index = 0, at = 0; at < ids.length; index++) {
      const vector = result.getChunk(index).getColumnVector(0);
      for (let row = 0; row < vector.itemCount; row++) ids[at++] = vector.getItem(row) as number;
    }
    return ids;
  }

  #run(sql: string): Promise<DuckDB.DuckDBMaterializedResult> {
    this.#isInterruptible = !TIDYING.test(sql);
    const running = this.#connection.run(sql).finally(() => (this.#isInterruptible = false));
    return running.catch((error: unknown) => {
      const problem = VALUE_ERROR.exec(messageOf(error))?.[1];
      const feature = problem && /^lacks (.*)/.exec(problem)?.[1];
      if (feature) throw lacking(feature);
      throw problem ? refusal(`The expression could not be evaluated: ${problem}`) : error;
    });
  }

  /** Appends rows to a table whose last column takes ids, counted up from `firstId`. */
  async append(
    table: string,
    types: readonly ColumnType[],
    rows: readonly Row[],
    firstId: number,
  ): Promise<void> {
    const appender = await this.#connection.createAppender(table);
    try {
      const chunk = this.#api.DuckDBDataChunk.create(
        Array.from({ length: types.length + 1 }, (_, index) => appender.columnType(index)),
      );
      for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
        const slice = rows.slice(start, start + CHUNK_ROWS);
        chunk.rowCount = slice.length;
        types.forEach((type, index) =>
          chunk.setColumnValues(index, this.#column(slice, index, type)),
        );
        chunk.setColumnValues(
          types.length,
          slice.map((_, offset) => firstId + start + offset),
        );
        appender.appendDataChunk(chunk);
        chunk.reset();
      }
    } finally {
      appender.closeSync();
    }
  }

  #column(rows: readonly Row[], index: number, type: ColumnType): DuckDB.DuckDBValue[] {
    const each = <T>(convert: (value: T) => DuckDB.DuckDBValue): DuckDB.DuckDBValue[] =>
      rows.map((row) => (row[index] === null ? null : convert(row[index] as T)));
    if (type.kind === 'ulong') return each<string>(BigInt);
    if (type.kind === 'ipv4') return each(ipv4ToNumber);
    if (type.base === 'bytes') return each<Buffer>((bytes) => this.#api.blobValue(bytes));
    if (type.kind !== 'decimal') return rows.map((row) => row[index] as DuckDB.DuckDBValue);
    const { precision, scale } = type;
    return each<string>((text) =>
      this.#api.decimalValue(BigInt(text.replace('.', '')), precision, scale),
    );
  }

  /** Makes the running statement, if there is one, fail soon. */
  interrupt(): void {
    if (this.#isInterruptible) this.#connection.interrupt();
  }

  close(): void {
    this.#connection.closeSync();
    this.#instance.closeSync();
  }
}

function bytesOf(value: Value): number {
  return VALUE_BYTES + (typeof value === 'string' || Buffer.isBuffer(value) ? value.length : 0);
}
