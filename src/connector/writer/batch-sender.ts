import type { Batch } from './batch.js';
import { type InsertContext, Inserter, type Outcome } from './inserter.js';
import type { Ledger } from './ledger.js';
import type { RowKeys } from './row-keys.js';

/** A batch's positions by primary key. Of rows that share a key, the one that should win is last. */
type Rivals = Map<unknown, number[]>;

/**
 * Sends batches so that the table ends as if their rows had gone one by one. The server refuses a
 * request that repeats a key, and takes concurrent requests in any order.
 */
export class BatchSender<T> {
  readonly #inserter: Inserter;
  readonly #ledger: Ledger<T>;
  readonly #onConflict: 'error' | 'update' | 'ignore';
  /** Undefined where a repeated key fails the write anyway, so that keys need no tracking. */
  readonly #keys: RowKeys | undefined;
  readonly #inFlight = new Map<Rivals, Promise<void>>();

  constructor(context: InsertContext, ledger: Ledger<T>) {
    const { onConflict = 'error', onReject } = context.options;
    this.#inserter = new Inserter(context);
    this.#ledger = ledger;
    this.#onConflict = onConflict;
    this.#keys = onConflict !== 'error' || onReject ? context.keys : undefined;
  }

  /** Call in the order in which the batches were filled. Every row ends up in the ledger. */
  async send(batch: Batch<T>): Promise<void> {
    if (!this.#keys) {
      this.#record(
        await this.#inserter.insert(batch.records(), batch.url),
        batch,
        (place) => place,
      );
      return;
    }
    const rivals = this.#rivalsIn(this.#keys.keysOf(batch.records()));
    const earlier = [...this.#inFlight]
      .filter(([other]) => overlap(rivals, other))
      .map(([, done]) => done);
    const done = Promise.all(earlier).then(() => this.#sendWinners(batch, [...rivals.values()]));
    this.#inFlight.set(rivals, done);
    await done;
    this.#inFlight.delete(rivals);
  }

  #rivalsIn(keys: unknown[]): Rivals {
    const rivals: Rivals = new Map();
    keys.forEach((key, position) => rivals.get(key)?.push(position) ?? rivals.set(key, [position]));
    if (this.#onConflict !== 'update') for (const group of rivals.values()) group.reverse();
    return rivals;
  }

  /** Sends one row per key. Where the server refuses that row, the next in line gets its turn. */
  async #sendWinners(batch: Batch<T>, groups: number[][]): Promise<void> {
    while (groups.length > 0 && !this.#ledger.failed) {
      const round = groups.sort((a, b) => a.at(-1)! - b.at(-1)!);
      const winners = round.map((group) => group.pop()!);
      const outcome = await this.#inserter.insert(batch.records(winners), batch.url);
      this.#record(outcome, batch, (place) => winners[place]!);

      const unwritten = new Set(outcome.failure?.unwritten);
      const uncertain = new Set(outcome.failure?.uncertain);
      groups = [];
      round.forEach((losers, place) => {
        if (losers.length === 0) return;
        if (outcome.rejected.has(place) || unwritten.has(place)) groups.push(losers);
        // They share the winner's list, so that writing it again cannot put an older value last.
        else if (uncertain.has(place))
          for (const loser of losers) this.#ledger.uncertain(batch.entry(loser));
        else this.#settleLosers(batch, losers);
      });
    }
    for (const position of groups.flat()) this.#ledger.unwritten(batch.entry(position));
  }

  #settleLosers(batch: Batch<T>, losers: number[]): void {
    if (this.#onConflict === 'update') return this.#ledger.count('updated', losers.length);
    if (this.#onConflict === 'ignore') return this.#ledger.count('ignored', losers.length);
    for (const position of losers.reverse()) {
      this.#ledger.reject(
        batch.entry(position),
        'ROW_REJECTED',
        'an earlier row has the same primary key',
      );
    }
  }

  #record(outcome: Outcome, batch: Batch<T>, positionOf: (place: number) => number): void {
    const ledger = this.#ledger;
    for (const fate of ['inserted', 'updated', 'ignored'] as const)
      ledger.count(fate, outcome[fate]);
    const { failure } = outcome;
    if (failure) {
      ledger.fail(failure.cause);
      for (const place of failure.unwritten) ledger.unwritten(batch.entry(positionOf(place)));
      for (const place of failure.uncertain) ledger.uncertain(batch.entry(positionOf(place)));
    }
    for (const [place, reason] of outcome.rejected)
      ledger.reject(batch.entry(positionOf(place)), 'ROW_REJECTED', reason);
  }
}

function overlap(one: Rivals, other: Rivals): boolean {
  for (const key of one.keys()) if (other.has(key)) return true;
  return false;
}
