import { type ColumnSpec, primaryKeyOf } from '../../records/table-schema.js';
import type { RecordList } from '../../wire/record-list.js';
import { decodeRows, encodeRows } from '../rows/binary-rows.js';
import type { Row, Value } from '../rows/value.js';
import type { Database } from './database.js';
import { RecordLog } from './record-log.js';
import { sqlColumn, sqlTypeOf } from './sql-types.js';

/** A new row and the older one that has its primary key. */
export interface Collision {
  readonly newId: number;
  readonly oldId: number;
  /** False if the preference given is for the older row. */
  readonly newWins: boolean;
}

/** Which of two rows with one key to keep: the one whose value in a column is higher or lower. */
export interface Preference {
  readonly column: number;
  readonly operator: '>' | '<';
}

/** The changes that a request makes to one table. Queries see them at once. */
export interface Transaction {
  /** Gives the rows consecutive ids, and returns the first. */
  add(rows: readonly Row[], encoded?: RecordList): Promise<number>;
  remove(ids: readonly number[]): Promise<void>;
  /** Has the transaction rolled back when it ends, although it does not fail. */
  discard(): void;
}

/**
 * The rows of one table. A row never changes: an update removes it and adds another with a new
 * id. Every `where` and `order` is SQL that the server wrote.
 */
export class RowStore {
  readonly sqlName: string;
  readonly columns: readonly ColumnSpec[];
  readonly #database: Database;
  readonly #log = new RecordLog();
  readonly #keyIndexes: readonly number[];
  /** The greatest value that the key's first column has ever had. */
  #highestKey: Value = null;
  /** The latest row whose key was not above all before it. No later row can collide. */
  #lastUnorderedId = -1;

  private constructor(database: Database, sqlName: string, columns: readonly ColumnSpec[]) {
    this.#database = database;
    this.sqlName = sqlName;
    this.columns = columns;
    this.#keyIndexes = primaryKeyOf(columns).map((key) => columns.indexOf(key));
  }

  static async create(
    database: Database,
    sqlName: string,
    columns: readonly ColumnSpec[],
  ): Promise<RowStore> {
    const fields = columns.map(({ type }, index) => `${sqlColumn(index)} ${sqlTypeOf(type)}`);
    await database.query(`CREATE TABLE ${sqlName} (${fields.join(', ')}, row_id UINTEGER)`);
    return new RowStore(database, sqlName, columns);
  }

  /** A condition that only the rows present now will ever meet. */
  get presentRows(): string {
    return `row_id < ${this.#log.nextId}`;
  }

  async count(where: string): Promise<number> {
    const [counts] = await this.#database.query(
      `SELECT count(*) FROM ${this.sqlName} WHERE ${where}`,
    );
    return Number(counts![0]);
  }

  async ids(where: string, order = 'ORDER BY row_id'): Promise<number[]> {
    const sql = `SELECT row_id FROM ${this.sqlName} WHERE ${where} ${order}`;
    return (await this.#database.query<number>(sql))[0]!;
  }

  records(ids: readonly number[]): RecordList {
    return this.#log.gather(ids);
  }

  rows(ids: readonly number[]): Row[] {
    return decodeRows(this.columns, this.records(ids));
  }

  /** The primary keys that rows from `firstId` on share with earlier rows. */
  async collisions(firstId: number, preference?: Preference): Promise<Collision[]> {
    if (this.#lastUnorderedId < firstId) return [];
    const keys = this.#keyIndexes.map(sqlColumn);
    const judged = preference && sqlColumn(preference.column);
    const wins = judged
      ? `coalesce(n.${judged} ${preference.operator} o.${judged}, false)`
      : 'true';
    const [newIds, oldIds, winners] = await this.#database.query<number>(
      `SELECT n.row_id, o.row_id, CAST(${wins} AS INTEGER)
       FROM ${this.sqlName} o JOIN ${this.sqlName} n USING (${keys.join(', ')})
       WHERE n.row_id >= ${firstId} AND o.row_id < ${firstId}`,
    );
    return newIds!
      .map((newId, index) => ({ newId, oldId: oldIds![index]!, newWins: winners![index] === 1 }))
      .sort((a, b) => a.newId - b.newId);
  }

  /** Keeps all of the changes that `work` makes or, if it throws, none. */
  async transact<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const firstId = this.#log.nextId;
    const removed: (readonly number[])[] = [];
    let keep = true;
    let committed = false;
    await this.#database.query('BEGIN');
    try {
      const result = await work({
        add: (rows, encoded) => this.#add(rows, encoded),
        remove: async (ids) => {
          await this.#remove(ids);
          removed.push(ids);
        },
        discard: () => (keep = false),
      });
      if (keep) await this.#database.query('COMMIT');
      committed = keep;
      return result;
    } finally {
      if (committed) for (const ids of removed) this.#log.release(ids);
      else {
        this.#log.releaseFrom(firstId);
        await this.#database.query('ROLLBACK');
      }
    }
  }

  /** Fills an empty store from another with the same columns, without decoding a row. */
  async copyFrom(source: RowStore, where: string): Promise<void> {
    const firstId = this.#log.append(source.records(await source.ids(where)));
    await this.#database.query(
      `INSERT INTO ${this.sqlName}
       SELECT * EXCLUDE (row_id), ${firstId} + row_number() OVER (ORDER BY row_id) - 1
       FROM ${source.sqlName} WHERE ${where}`,
    );
  }

  async drop(): Promise<void> {
    await this.#database.query(`DROP TABLE ${this.sqlName}`);
  }

  async #add(rows: readonly Row[], encoded = encodeRows(this.columns, rows)): Promise<number> {
    const firstId = this.#log.append(encoded);
    this.#trackKeyOrder(rows, firstId);
    const types = this.columns.map(({ type }) => type);
    await this.#database.append(this.sqlName, types, rows, firstId);
    return firstId;
  }

  /** Keys often only grow, which spares an insert its search for collisions. */
  #trackKeyOrder(rows: readonly Row[], firstId: number): void {
    const [index] = this.#keyIndexes;
    if (index === undefined) return;
    rows.forEach((row, offset) => {
      const key = row[index]!;
      if (this.#highestKey === null || key > this.#highestKey) this.#highestKey = key;
      else this.#lastUnorderedId = firstId + offset;
    });
  }

  async #remove(ids: readonly number[]): Promise<void> {
    if (ids.length === 0) return;
    // One string parses far faster than a list of literals.
    const list = `SELECT CAST(unnest(string_split('${ids.join()}', ',')) AS UINTEGER)`;
    await this.#database.query(`DELETE FROM ${this.sqlName} WHERE row_id IN (${list})`);
  }
}
