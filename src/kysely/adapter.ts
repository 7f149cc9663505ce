import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DialectAdapterBase, type Kysely, type MigrationLockOptions } from 'kysely';
import { GPUdbError } from '../errors.js';

type LockDatabase = Kysely<Record<string, { id: string; is_locked: number }>>;

const HOLDER_ID = 'holder';
const POLL_MS = 250;

/**
 * GPUdb has no locks, but a primary key lets only one of several inserts through. So whoever
 * migrates holds a row in Kysely's lock table, marked with a random number.
 */
export class GPUdbAdapter extends DialectAdapterBase {
  readonly #lockWaitMs: number;
  /** Kysely releases the lock even after it has failed to get it. */
  readonly #marks = new WeakMap<LockDatabase, number>();

  constructor(lockWaitMs: number) {
    super();
    this.#lockWaitMs = lockWaitMs;
  }

  override async acquireMigrationLock(
    db: LockDatabase,
    options: MigrationLockOptions,
  ): Promise<void> {
    const table = lockTableOf(options);
    const mark = randomInt(1, 2 ** 31);
    this.#marks.set(db, mark);
    const deadline = Date.now() + this.#lockWaitMs;
    for (;;) {
      await db.insertInto(table).orIgnore().values({ id: HOLDER_ID, is_locked: mark }).execute();
      const ours = db.selectFrom(table).select('id').where('is_locked', '=', mark);
      if (await ours.executeTakeFirst()) return;
      if (Date.now() >= deadline) {
        throw new GPUdbError(
          'TIMEOUT',
          `Another migration still holds the lock after ${this.#lockWaitMs} ms. If its process has died, check what it left half done, and run: DELETE FROM ${table} WHERE id = '${HOLDER_ID}'`,
        );
      }
      await sleep(POLL_MS);
    }
  }

  override async releaseMigrationLock(
    db: LockDatabase,
    options: MigrationLockOptions,
  ): Promise<void> {
    const mark = this.#marks.get(db);
    if (mark !== undefined)
      await db.deleteFrom(lockTableOf(options)).where('is_locked', '=', mark).execute();
  }
}

function lockTableOf({ lockTable, lockTableSchema }: MigrationLockOptions): string {
  return lockTableSchema ? `${lockTableSchema}.${lockTable}` : lockTable;
}
