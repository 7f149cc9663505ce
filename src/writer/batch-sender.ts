import { isTransient } from '../client/client.js';
import { hasCode } from '../errors.js';
import { LongKeyMap } from '../util/long-keys.js';
import { joinRecords, splitRecords } from '../wire/record-list.js';
import type { Batch } from './batch.js';
import { type InsertContext, Inserter } from './inserter.js';
import type { Ledger } from './ledger.js';
import { addCounts, type Counts, failed, type Outcome, places, sendInParts } from './outcome.js';
import type { RecordLayout } from './record-layout.js';
import { KEY_REPEATED, KEY_TAKEN } from './rejections.js';
import type { TypeChecker } from './type-checker.js';

/** A batch's positions by primary key. Of rows that share a key, the one to send first is last. */
type PositionsByKey = LongKeyMap<unknown, number[]>;

/** A batch on its way. Each row ends up in `counts`, or in the ledger and in `listed`. */
interface Delivery<T> {
  readonly batch: Batch<T>;
  readonly counts: Counts;
  readonly listed: Set<number>;
  /** Whether `counts` holds repeats of a key that were never sent. */
  droppedRepeats: boolean;
}

/**
 * Sends batches so that the table ends as if their rows had gone one by one. The server refuses a
 * request that repeats a key, and takes concurrent requests in any order.
 */
export class BatchSender<T> {
  readonly #inserter: Inserter;
  readonly #ledger: Ledger<T>;
  readonly #types: TypeChecker<T>;
  readonly #fullLayout: RecordLayout;
  readonly #onConflict: 'error' | 'update' | 'ignore';
  /** False where a repeated key fails the write anyway. */
  readonly #tracksKeys: boolean;
  /** With one request at a time, readers may rely on rows being stored in the order given. */
  readonly #keepsOrder: boolean;
  readonly #inFlight = new Map<PositionsByKey, Promise<void>>();
  #canReadKeys = true;

  constructor(
    context: InsertContext & { fullLayout: RecordLayout; types: TypeChecker<T> },
    ledger: Ledger<T>,
  ) {
    const { onConflict = 'error', onReject } = context.options;
    this.#inserter = new Inserter(context);
    this.#ledger = ledger;
    this.#types = context.types;
    this.#fullLayout = context.fullLayout;
    this.#onConflict = onConflict;
    this.#keepsOrder = context.client.config.threads === 1;
    this.#tracksKeys = Boolean(context.fullLayout.keys && (onConflict !== 'error' || onReject));
  }

  /** Call in the order in which the batches were filled. Every row ends up in the ledger. */
  async send(batch: Batch<T>): Promise<void> {
    const counts = { inserted: 0, updated: 0, ignored: 0 };
    const delivery = { batch, counts, listed: new Set<number>(), droppedRepeats: false };
    if (this.#tracksKeys) await this.#sendInKeyOrder(delivery);
    else await this.#request(delivery);

    // The server never saw a dropped repeat, so it cannot object if the table's key has changed.
    const reliesOnType = this.#types.byPosition || delivery.droppedRepeats;
    if (!reliesOnType || delivery.listed.size === batch.count) this.#ledger.count(counts);
    else await this.#types.confirmLater({ counts, entries: batch.entriesExcept(delivery.listed) });
  }

  async #sendInKeyOrder(delivery: Delivery<T>): Promise<void> {
    const byKey = this.#groupByKey(delivery.batch);
    const earlier = [...this.#inFlight]
      .filter(([other]) => overlap(byKey, other))
      .map(([, done]) => done);
    const done = Promise.all(earlier).then(() => this.#sendRounds(delivery, [...byKey.values()]));
    this.#inFlight.set(byKey, done);
    await done;
    this.#inFlight.delete(byKey);
  }

  #groupByKey(batch: Batch<T>): PositionsByKey {
    const byKey: PositionsByKey = new LongKeyMap();
    this.#keysOf(batch).forEach(
      (key, position) => byKey.get(key)?.push(position) ?? byKey.set(key, [position]),
    );
    if (this.#onConflict !== 'update') for (const group of byKey.values()) group.reverse();
    return byKey;
  }

  #keysOf(batch: Batch<T>): unknown[] {
    if (!batch.hasPartialRows) return this.#fullLayout.keys!.keysOf(batch.records());
    const keys = new Array<unknown>(batch.count);
    for (const part of this.#byLayout(batch, places(batch))) {
      const found = this.#layoutAt(batch, part[0]!).keys?.keysOf(batch.records(part));
      // A key that the server fills in is like no other.
      part.forEach((position, place) => (keys[position] = found ? found[place] : Symbol()));
    }
    return keys;
  }

  /** Sends one row per key. Where the server refuses that row, the next in line gets its turn. */
  async #sendRounds(delivery: Delivery<T>, groups: number[][]): Promise<void> {
    while (groups.length > 0 && !this.#ledger.failed) {
      const round = groups.sort((a, b) => a.at(-1)! - b.at(-1)!);
      const sent = round.map((group) => group.pop()!);
      const outcome = await this.#request(delivery, sent);
      if (!outcome.failure && !(await this.#mayJudgeRepeats(round))) break;

      const unwritten = new Set(outcome.failure?.unwritten);
      const uncertain = new Set(outcome.failure?.uncertain);
      groups = [];
      round.forEach((repeats, place) => {
        if (repeats.length === 0) return;
        if (outcome.rejected.has(place) || unwritten.has(place)) groups.push(repeats);
        // They share the sent row's list, so that writing it again cannot put an older value last.
        else if (uncertain.has(place)) this.#list(delivery, 'uncertain', repeats);
        else this.#dropRepeats(delivery, repeats);
      });
      groups = await this.#rejectStoredKeys(delivery, groups);
    }
    this.#list(delivery, 'unwritten', groups.flat());
  }

  /** A count can wait for the next look at the table's key, but a rejection cannot be taken back. */
  async #mayJudgeRepeats(repeats: number[][]): Promise<boolean> {
    if (this.#onConflict !== 'error' || repeats.every(({ length }) => length === 0)) return true;
    const problem = await this.#types.check();
    if (problem) this.#ledger.fail(problem.cause);
    return !problem;
  }

  #dropRepeats(delivery: Delivery<T>, repeats: number[]): void {
    if (this.#onConflict === 'error') return this.#rejectAll(delivery, repeats, KEY_REPEATED);
    delivery.counts[this.#onConflict === 'update' ? 'updated' : 'ignored'] += repeats.length;
    delivery.droppedRepeats = true;
  }

  /**
   * Spares the repeats of a stored key a round each, and returns the other groups. The table is
   * asked, because the wording of a refusal differs between releases and may quote a row's values.
   */
  async #rejectStoredKeys(delivery: Delivery<T>, groups: number[][]): Promise<number[][]> {
    if (this.#onConflict !== 'error' || !this.#canReadKeys || this.#ledger.failed) return groups;
    const { batch } = delivery;
    const long = new Map(groups.filter(({ length }) => length > 1).map((all) => [all[0]!, all]));
    const samples = [...long.keys()].sort((a, b) => a - b);
    for (const part of this.#byLayout(batch, samples)) {
      const positions = part.map((place) => samples[place]!);
      const layout = this.#layoutAt(batch, positions[0]!);
      const presence = await this.#inserter.lookUp(batch.records(positions), layout);
      this.#canReadKeys &&= presence !== undefined;
      presence?.forEach((found, place) => {
        if (found !== 'missing')
          this.#rejectAll(delivery, long.get(positions[place]!)!.splice(0), KEY_TAKEN);
      });
    }
    return groups.filter(({ length }) => length > 0);
  }

  /** Sends the rows at these ascending positions, or all, and records what became of them. */
  async #request(delivery: Delivery<T>, positions?: number[]): Promise<Outcome> {
    const outcome = await this.#insertChecked(delivery.batch, positions);
    const positionOf = (place: number): number => positions?.[place] ?? place;
    addCounts(delivery.counts, outcome);
    const { failure } = outcome;
    if (failure) {
      this.#ledger.fail(failure.cause);
      this.#list(delivery, 'unwritten', failure.unwritten.map(positionOf));
      this.#list(delivery, 'uncertain', failure.uncertain.map(positionOf));
    }
    for (const [place, reason] of outcome.rejected)
      this.#rejectAll(delivery, [positionOf(place)], reason);
    if (failure)
      await this.#explain(failure.cause, delivery.batch, failure.unwritten.map(positionOf));
    return outcome;
  }

  /** Finds out whether the write was refused over a key. The wording of a refusal cannot tell. */
  async #explain(cause: unknown, batch: Batch<T>, unwritten: number[]): Promise<void> {
    if (this.#onConflict !== 'error' || cause !== this.#ledger.failure.reason) return;
    if (!hasCode(cause, 'SERVER_ERROR') || isTransient(cause) || cause.reason) return;
    unwritten.sort((a, b) => a - b);
    for (const part of this.#byLayout(batch, unwritten)) {
      const positions = part.map((place) => unwritten[place]!);
      const layout = this.#layoutAt(batch, positions[0]!);
      if (!(await this.#inserter.hasConflict(batch.records(positions), layout))) continue;
      this.#ledger.reason = 'duplicate-key';
      return;
    }
  }

  /** Looks at the table's type wherever a change of it would give the outcome another meaning. */
  async #insertChecked(batch: Batch<T>, positions: number[] | undefined): Promise<Outcome> {
    const types = this.#types;
    const count = positions?.length ?? batch.count;
    const before = types.isStale && (await types.check());
    if (before) return failed(before.cause, { unwritten: places({ count }) });

    const outcome = await this.#insert(batch, positions);
    const { failure, rejected } = outcome;
    const wasRefused =
      rejected.size > 0 || (hasCode(failure?.cause, 'SERVER_ERROR') && !isTransient(failure.cause));
    const after = (types.byPosition ? wasRefused : outcome.resent) && (await types.check());
    if (!after) return outcome;
    const unwritten = new Set([...rejected.keys(), ...(failure?.unwritten ?? [])]);
    const uncertain = places({ count }).filter((place) => !unwritten.has(place));
    const cause = failure && !hasCode(after.cause, 'TABLE_CHANGED') ? failure.cause : after.cause;
    return failed(cause, { unwritten: [...unwritten], uncertain });
  }

  /**
   * A request has one layout, so rows that leave out different columns go apart. Filling in the
   * defaults here would spare that, but would store stale values once the table's had changed.
   */
  #insert(batch: Batch<T>, positions: number[] | undefined): Promise<Outcome> {
    if (!batch.hasPartialRows)
      return this.#inserter.insert(batch.records(positions), this.#fullLayout, batch.url);
    const all = positions ?? places(batch);
    const parts = this.#keepsOrder ? this.#runsOfLayout(batch, all) : this.#byLayout(batch, all);
    if (parts.length === 1)
      return this.#inserter.insert(batch.records(all), this.#layoutAt(batch, all[0]!), batch.url);
    const records = splitRecords(batch.records());
    const send = (part: number[]): Promise<Outcome> => {
      const chosen = joinRecords(part.map((place) => records[all[place]!]!));
      return this.#inserter.insert(chosen, this.#layoutAt(batch, all[part[0]!]!), batch.url);
    };
    return sendInParts(parts, send, 'unwritten');
  }

  /** The places in `positions`, cut wherever the layout changes. */
  #runsOfLayout(batch: Batch<T>, positions: number[]): number[][] {
    const runs: number[][] = [];
    let last: RecordLayout | undefined;
    positions.forEach((position, place) => {
      const layout = this.#layoutAt(batch, position);
      if (layout !== last) runs.push([]);
      runs.at(-1)!.push(place);
      last = layout;
    });
    return runs;
  }

  /** The places in `positions`, grouped by the layout of their rows. */
  #byLayout(batch: Batch<T>, positions: number[]): number[][] {
    const parts = new Map<RecordLayout, number[]>();
    positions.forEach((position, place) => {
      const layout = this.#layoutAt(batch, position);
      if (!parts.get(layout)?.push(place)) parts.set(layout, [place]);
    });
    return [...parts.values()];
  }

  #layoutAt(batch: Batch<T>, position: number): RecordLayout {
    return batch.partialLayouts[position] ?? this.#fullLayout;
  }

  #list({ batch, listed }: Delivery<T>, fate: 'unwritten' | 'uncertain', rows: number[]): void {
    for (const position of rows) {
      listed.add(position);
      this.#ledger[fate](batch.entry(position));
    }
  }

  #rejectAll({ batch, listed }: Delivery<T>, positions: number[], reason: string): void {
    for (const position of positions.sort((a, b) => a - b)) {
      listed.add(position);
      this.#ledger.reject(batch.entry(position), 'ROW_REJECTED', reason);
    }
  }
}

function overlap(one: PositionsByKey, other: PositionsByKey): boolean {
  return one.keys().some((key) => other.has(key));
}
