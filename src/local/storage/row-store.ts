import { type ColumnSpec, primaryKeyOf } from '../../records/table-schema.js';
import type { RecordList } from '../../wire/record-list.js';
import { sqlColumn, sqlTypeOf } from '../expression/sql-types.js';
import { decodeRows, encodeRows } from '../rows/binary-rows.js';
import type { Row } from '../rows/value.js';
import type { Database } from './database.js';
import { KeyIndex } from './key-index.js';
import { pickColumns } from './record-bytes.js';
import { RecordLog } from './record-log.js';
import { type Range, RowOrder } from './row-order.js';

/** The condition of a table, as opposed to that of a view. */
export const EVERY_ROW = 'true';

const COPY_BATCH_ROWS = 65_536;
/** Up to this many ids are planned faster as literals than as a subquery. */
const FEW_IDS = 4;

/** Some rows of a store. What is learnt about them is kept for as long as this object lives. */
export interface RowSet {
  readonly where: string;
}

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
  /** The primary keys that the rows added last share with earlier rows. */
  collisions(preference?: Preference): Promise<Collision[]>;
  remove(ids: readonly number[]): Promise<void>;
  /** Has the transaction rolled back when it ends, although it does not fail. */
  discard(): void;
}

/** Rows that have been added, but are not in the key index yet. */
interface NewRows {
  readonly firstId: number;
  readonly rows: readonly Row[];
  readonly hashes: readonly number[];
}

/**
 * The rows of one table. A row never changes: an update removes it and adds another with a new
 * id. Every `where` and `order` is SQL that the server wrote.
 */
export class RowStore {
  readonly sqlName: string;
  readonly columns: readonly ColumnSpec[];
  /** How many transactions have been committed. */
  writeCount = 0;
  readonly #database: Database;
  readonly #log = new RecordLog();
  readonly #keys: KeyIndex | undefined;
  #order = new RowOrder(0, 0);
  /** The ids of each row set that has gaps, in order. They hold until the next write. */
  #listings = new WeakMap<RowSet, Uint32Array>();

  private constructor(database: Database, sqlName: string, columns: readonly ColumnSpec[]) {
    this.#database = database;
    this.sqlName = sqlName;
    this.columns = columns;
    if (primaryKeyOf(columns).length > 0) this.#keys = new KeyIndex(columns, this.#log);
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

  /** The order of the rows, until the next write. */
  get order(): RowOrder {
    return this.#order;
  }

  async sizeOf(set: RowSet): Promise<number> {
    return set.where === EVERY_ROW ? this.#log.size : (await this.#listing(set)).length;
  }

  /** The ids of one page of a row set, in the store's order. */
  async page(set: RowSet, { offset, limit }: Range): Promise<Uint32Array> {
    const hasGaps = set.where !== EVERY_ROW || this.#log.size < this.#order.idCount;
    if (!hasGaps) return this.#order.ids({ offset, limit });
    return (await this.#listing(set)).subarray(offset, offset + limit);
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

  records(ids: ArrayLike<number>): RecordList {
    return this.#log.gather(ids);
  }

  rows(ids: ArrayLike<number>): Row[] {
    return decodeRows(this.columns, this.records(ids));
  }

  /** Keeps all of the changes that `work` makes or, if it throws, none. */
  async transact<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const firstId = this.#log.nextId;
    const removed = new Set<number>();
    let latest: NewRows | undefined;
    let keep = true;
    let committed = false;
    await this.#database.query('BEGIN');
    try {
      const result = await work({
        add: async (rows, encoded) => {
          this.#index(latest, removed);
          latest = await this.#add(rows, encoded);
          return latest.firstId;
        },
        collisions: async (preference) =>
          latest ? this.#collisions(latest, removed, preference) : [],
        remove: async (ids) => {
          await this.#remove(ids);
          for (const id of ids) removed.add(id);
        },
        discard: () => (keep = false),
      });
      if (keep) await this.#database.query('COMMIT');
      committed = keep;
      if (committed) this.writeCount++;
      return result;
    } finally {
      if (committed) {
        this.#log.release(removed);
        this.#index(latest, removed);
        if (removed.size > 0 || this.#log.nextId > firstId) this.#reorder(this.#order);
      } else {
        this.#log.releaseFrom(firstId);
        await this.#database.query('ROLLBACK');
      }
    }
  }

  /** Gives a new store its first rows. */
  async fill(rows: readonly Row[]): Promise<void> {
    if (rows.length > 0) await this.transact((transaction) => transaction.add(rows));
  }

  /** Fills a new store with the columns of another that are at `indexes`, without decoding a row. */
  async copyFrom(source: RowStore, where: string, indexes: readonly number[]): Promise<void> {
    // The copy notes where each row came from, so that the source is searched only once.
    await this.#database.query(`ALTER TABLE ${this.sqlName} ADD COLUMN source_id UINTEGER`);
    await this.#database.query(
      `INSERT INTO ${this.sqlName}
       SELECT ${indexes.map(sqlColumn).join(', ')}, row_number() OVER () - 1, row_id
       FROM ${source.sqlName} WHERE ${where}`,
    );
    const ids = await this.#database.ids(`SELECT source_id FROM ${this.sqlName}`);
    await this.#database.query(`ALTER TABLE ${this.sqlName} DROP COLUMN source_id`);
    for (let start = 0; start < ids.length; start += COPY_BATCH_ROWS) {
      const records = source.records(ids.subarray(start, start + COPY_BATCH_ROWS));
      this.#log.append(pickColumns(source.columns, indexes, records));
    }
    this.#reorder(source.order);
  }

  /** Runs `work` on a passing store that holds only these rows, with ids in the order given. */
  async withExcerpt<T>(
    ids: ArrayLike<number>,
    work: (excerpt: RowStore) => Promise<T>,
  ): Promise<T> {
    const excerpt = await RowStore.create(this.#database, `${this.sqlName}_excerpt`, this.columns);
    try {
      await excerpt.#add(this.rows(ids), this.records(ids));
      return await work(excerpt);
    } finally {
      await excerpt.drop();
    }
  }

  async drop(): Promise<void> {
    await this.#database.query(`DROP TABLE ${this.sqlName}`);
  }

  #reorder(previous: RowOrder): void {
    this.#order = new RowOrder(this.#log.nextId, previous.revision + 1);
    this.#listings = new WeakMap();
  }

  async #listing(set: RowSet): Promise<Uint32Array> {
    const ids =
      this.#listings.get(set) ??
      (await this.#database.ids(
        `SELECT row_id FROM ${this.sqlName} WHERE ${set.where} ORDER BY ${this.#order.sql}`,
      ));
    this.#listings.set(set, ids);
    return ids;
  }

  async #add(rows: readonly Row[], encoded = encodeRows(this.columns, rows)): Promise<NewRows> {
    const firstId = this.#log.append(encoded);
    const types = this.columns.map(({ type }) => type);
    await this.#database.append(this.sqlName, types, rows, firstId);
    const keys = this.#keys;
    return { firstId, rows, hashes: keys ? rows.map((row) => keys.hashOf(row)) : [] };
  }

  /** Rows are indexed once their collisions are settled, so that no key is in the index twice. */
  #index(added: NewRows | undefined, removed: ReadonlySet<number>): void {
    added?.hashes.forEach((hash, offset) => {
      if (!removed.has(added.firstId + offset)) this.#keys!.add(added.firstId + offset, hash);
    });
  }

  async #collisions(
    { firstId, rows, hashes }: NewRows,
    removed: ReadonlySet<number>,
    preference: Preference | undefined,
  ): Promise<Collision[]> {
    const found: Collision[] = [];
    hashes.forEach((hash, offset) => {
      const oldId = this.#keys!.find(rows[offset]!, hash, removed);
      if (oldId !== undefined) found.push({ newId: firstId + offset, oldId, newWins: true });
    });
    if (!preference || found.length === 0) return found;

    // DuckDB knows how each type compares. In the excerpt, each new row follows its older one.
    const judged = sqlColumn(preference.column);
    const [wins] = await this.withExcerpt(
      found.flatMap(({ oldId, newId }) => [oldId, newId]),
      ({ sqlName }) =>
        this.#database.query(
          `SELECT CAST(${judged} ${preference.operator} lag(${judged}) OVER (ORDER BY row_id) AS INTEGER)
           FROM ${sqlName} ORDER BY row_id`,
        ),
    );
    return found.map((collision, index) => ({ ...collision, newWins: wins![index * 2 + 1] === 1 }));
  }

  async #remove(ids: readonly number[]): Promise<void> {
    if (ids.length === 0) return;
    // One string parses far faster than a long list of literals.
    const list =
      ids.length <= FEW_IDS
        ? ids.join()
        : `SELECT CAST(unnest(string_split('${ids.join()}', ',')) AS UINTEGER)`;
    await this.#database.query(`DELETE FROM ${this.sqlName} WHERE row_id IN (${list})`);
  }
}
