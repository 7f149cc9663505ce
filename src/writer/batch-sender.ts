import { isTransient } from '../client/client.js';
import { hasCode } from '../errors.js';
import { LongKeyMap } from '../util/long-keys.js';
import { joinRecords, splitRecords } from '../wire/record-list.js';
import type { Batch } from './batch.js';
import { type InsertContext, Inserter } from './inserter.js';
import type { Ledger } from './ledger.js';
import { addCounts, type Counts, failed, type Outcome, indicesOf, sendInParts } from './outcome.js';
import type { RecordLayout } from './record-layout.js';
import { KEY_REPEATED, KEY_TAKEN } from './rejections.js';
import type { SchemaChangeCheck } from './schema-change-check.js';

/** A batch's indices by primary key. Of rows that share a key, the one to send first is last. */
type IndicesByKey = LongKeyMap<unknown, number[]>;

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
  readonly #inserter: Inserter<T>;
  readonly #ledger: Ledger<T>;
  readonly #schemaCheck: SchemaChangeCheck<T>;
  readonly #fullLayout: RecordLayout;
  readonly #onConflict: 'error' | 'update' | 'ignore';
  /** False where a repeated key fails the write anyway. */
  readonly #tracksKeys: boolean;
  /** With one request at a time, readers may rely on rows being stored in the order given. */
  readonly #keepsOrder: boolean;
  readonly #inFlight = new Map<IndicesByKey, Promise<void>>();
  #canReadKeys = true;

  constructor(context: InsertContext<T> & { fullLayout: RecordLayout }, ledger: Ledger<T>) {
    const { onConflict = 'error', onReject } = context.options;
    this.#inserter = new Inserter(context);
    this.#ledger = ledger;
    this.#schemaCheck = context.schemaCheck;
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
    const reliesOnType = this.#schemaCheck.byPosition || delivery.droppedRepeats;
    if (!reliesOnType || delivery.listed.size === batch.count) this.#ledger.count(counts);
    else
      await this.#schemaCheck.confirmLater({
        counts,
        entries: batch.entriesExcept(delivery.listed),
      });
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

  #groupByKey(batch: Batch<T>): IndicesByKey {
    const byKey: IndicesByKey = new LongKeyMap();
    this.#keysOf(batch).forEach(
      (key, batchIndex) => byKey.get(key)?.push(batchIndex) ?? byKey.set(key, [batchIndex]),
    );
    if (this.#onConflict !== 'update') for (const group of byKey.values()) group.reverse();
    return byKey;
  }

  #keysOf(batch: Batch<T>): unknown[] {
    if (!batch.hasPartialRows) return this.#fullLayout.keys!.keysOf(batch.records());
    const keys = new Array<unknown>(batch.count);
    for (const part of this.#byLayout(batch, indicesOf(batch))) {
      const found = this.#layoutAt(batch, part[0]!).keys?.keysOf(batch.records(part));
      // A key that the server fills in is like no other.
      part.forEach(
        (batchIndex, requestIndex) => (keys[batchIndex] = found ? found[requestIndex] : Symbol()),
      );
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
      round.forEach((repeats, requestIndex) => {
        if (repeats.length === 0) return;
        if (outcome.rejected.has(requestIndex) || unwritten.has(requestIndex)) groups.push(repeats);
        // They share the sent row's list, so that writing it again cannot put an older value last.
        else if (uncertain.has(requestIndex)) this.#list(delivery, 'uncertain', repeats);
        else this.#dropRepeats(delivery, repeats);
      });
      groups = await this.#rejectStoredKeys(delivery, groups);
    }
    this.#list(delivery, 'unwritten', groups.flat());
  }

  /** A count can wait for the next look at the table's key, but a rejection cannot be taken back. */
  async #mayJudgeRepeats(repeats: number[][]): Promise<boolean> {
    if (this.#onConflict !== 'error' || repeats.every(({ length }) => length === 0)) return true;
    const problem = await this.#schemaCheck.check();
    if (problem) this.#ledger.fail(problem.cause);
    return !problem;
  }

  #dropRepeats(delivery: Delivery<T>, repeats: number[]): void {
    if (this.#onConflict === 'error') return this.#rejectAll(delivery, repeats, KEY_REPEATED);
    delivery.counts[this.#onConflict === 'update' ? 'updated' : 'ignored'] += repeats.length;
    delivery.droppedRepeats = true;
  }

  /**
   * Rejects the other rows with a stored key now, which saves a request for each, and returns the
   * other groups. The table is asked, because the wording of a refusal differs between releases and may quote a row's values.
   */
  async #rejectStoredKeys(delivery: Delivery<T>, groups: number[][]): Promise<number[][]> {
    if (this.#onConflict !== 'error' || !this.#canReadKeys || this.#ledger.failed) return groups;
    const { batch } = delivery;
    const long = new Map(groups.filter(({ length }) => length > 1).map((all) => [all[0]!, all]));
    const samples = [...long.keys()].sort((a, b) => a - b);
    for (const part of this.#byLayout(batch, samples)) {
      const batchIndices = part.map((requestIndex) => samples[requestIndex]!);
      const layout = this.#layoutAt(batch, batchIndices[0]!);
      const presence = await this.#inserter.lookUp(batch.records(batchIndices), layout);
      this.#canReadKeys &&= presence !== undefined;
      presence?.forEach((found, requestIndex) => {
        if (found !== 'missing')
          this.#rejectAll(delivery, long.get(batchIndices[requestIndex]!)!.splice(0), KEY_TAKEN);
      });
    }
    return groups.filter(({ length }) => length > 0);
  }

  /** Sends the rows at these ascending indices, or all, and records what became of them. */
  async #request(delivery: Delivery<T>, batchIndices?: number[]): Promise<Outcome> {
    const outcome = await this.#insertChecked(delivery.batch, batchIndices);
    const batchIndexOf = (requestIndex: number): number =>
      batchIndices?.[requestIndex] ?? requestIndex;
    addCounts(delivery.counts, outcome);
    const { failure } = outcome;
    if (failure) {
      this.#ledger.fail(failure.cause);
      this.#list(delivery, 'unwritten', failure.unwritten.map(batchIndexOf));
      this.#list(delivery, 'uncertain', failure.uncertain.map(batchIndexOf));
    }
    for (const [requestIndex, reason] of outcome.rejected)
      this.#rejectAll(delivery, [batchIndexOf(requestIndex)], reason);
    if (failure)
      await this.#explain(failure.cause, delivery.batch, failure.unwritten.map(batchIndexOf));
    return outcome;
  }

  /** Finds out whether the write was refused over a key. The wording of a refusal cannot tell. */
  async #explain(cause: unknown, batch: Batch<T>, unwritten: number[]): Promise<void> {
    if (this.#onConflict !== 'error' || cause !== this.#ledger.failure.reason) return;
    if (!hasCode(cause, 'SERVER_ERROR') || isTransient(cause) || cause.reason) return;
    unwritten.sort((a, b) => a - b);
    for (const part of this.#byLayout(batch, unwritten)) {
      const batchIndices = part.map((requestIndex) => unwritten[requestIndex]!);
      const layout = this.#layoutAt(batch, batchIndices[0]!);
      if (!(await this.#inserter.hasConflict(batch.records(batchIndices), layout))) continue;
      this.#ledger.reason = 'duplicate-key';
      return;
    }
  }

  /** Looks at the table's type wherever a change of it would give the outcome another meaning. */
  async #insertChecked(batch: Batch<T>, batchIndices: number[] | undefined): Promise<Outcome> {
    const schemaCheck = this.#schemaCheck;
    const count = batchIndices?.length ?? batch.count;
    const before = schemaCheck.isStale && (await schemaCheck.check());
    if (before) return failed(before.cause, { unwritten: indicesOf({ count }) });

    const outcome = await this.#insert(batch, batchIndices);
    const { failure, rejected } = outcome;
    const wasRefused =
      rejected.size > 0 || (hasCode(failure?.cause, 'SERVER_ERROR') && !isTransient(failure.cause));
    const after =
      (schemaCheck.byPosition ? wasRefused : outcome.resent) && (await schemaCheck.check());
    if (!after) return outcome;
    const unwritten = new Set([...rejected.keys(), ...(failure?.unwritten ?? [])]);
    const uncertain = indicesOf({ count }).filter((requestIndex) => !unwritten.has(requestIndex));
    const cause = failure && !hasCode(after.cause, 'TABLE_CHANGED') ? failure.cause : after.cause;
    return failed(cause, { unwritten: [...unwritten], uncertain });
  }

  /**
   * A request has one layout, so rows that leave out different columns go apart. Filling in the
   * defaults here would spare that, but would store stale values once the table's had changed.
   */
  #insert(batch: Batch<T>, batchIndices: number[] | undefined): Promise<Outcome> {
    if (!batch.hasPartialRows)
      return this.#inserter.insert(batch.records(batchIndices), this.#fullLayout, batch.url);
    const all = batchIndices ?? indicesOf(batch);
    const parts = this.#keepsOrder ? this.#runsOfLayout(batch, all) : this.#byLayout(batch, all);
    if (parts.length === 1)
      return this.#inserter.insert(batch.records(all), this.#layoutAt(batch, all[0]!), batch.url);
    const records = splitRecords(batch.records());
    const send = (part: number[]): Promise<Outcome> => {
      const chosen = joinRecords(part.map((requestIndex) => records[all[requestIndex]!]!));
      return this.#inserter.insert(chosen, this.#layoutAt(batch, all[part[0]!]!), batch.url);
    };
    return sendInParts(parts, send, 'unwritten');
  }

  /** The indices into `batchIndices`, cut wherever the layout changes. */
  #runsOfLayout(batch: Batch<T>, batchIndices: number[]): number[][] {
    const runs: number[][] = [];
    let last: RecordLayout | undefined;
    batchIndices.forEach((batchIndex, requestIndex) => {
      const layout = this.#layoutAt(batch, batchIndex);
      if (layout !== last) runs.push([]);
      runs.at(-1)!.push(requestIndex);
      last = layout;
    });
    return runs;
  }

  /** The indices into `batchIndices`, grouped by the layout of their rows. */
  #byLayout(batch: Batch<T>, batchIndices: number[]): number[][] {
    const parts = new Map<RecordLayout, number[]>();
    batchIndices.forEach((batchIndex, requestIndex) => {
      const layout = this.#layoutAt(batch, batchIndex);
      if (!parts.get(layout)?.push(requestIndex)) parts.set(layout, [requestIndex]);
    });
    return [...parts.values()];
  }

  #layoutAt(batch: Batch<T>, batchIndex: number): RecordLayout {
    return batch.partialLayouts[batchIndex] ?? this.#fullLayout;
  }

  #list({ batch, listed }: Delivery<T>, fate: 'unwritten' | 'uncertain', rows: number[]): void {
    for (const batchIndex of rows) {
      listed.add(batchIndex);
      this.#ledger[fate](batch.entry(batchIndex));
    }
  }

  #rejectAll({ batch, listed }: Delivery<T>, batchIndices: number[], reason: string): void {
    for (const batchIndex of batchIndices.sort((a, b) => a - b)) {
      listed.add(batchIndex);
      this.#ledger.reject(batch.entry(batchIndex), 'ROW_REJECTED', reason);
    }
  }
}

function overlap(one: IndicesByKey, other: IndicesByKey): boolean {
  return one.keys().some((key) => other.has(key));
}
