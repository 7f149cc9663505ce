import { keyOf, type Pair } from '../dataset/by-key.js';
import type { Dataset } from '../dataset/dataset.js';
import { absorb } from '../dataset/memory.js';
import { KeyIndex, pairsIn, type Totals } from './totals.js';

const ABSENT = -1;

/**
 * A window's totals, kept up to date as panes enter and leave. A key is looked up once per row, and
 * from then on goes by its slot.
 */
export class RunningTotals<K, V> {
  readonly #reduce: (a: V, b: V) => V;
  readonly #inverse: (total: V, part: V) => V;
  readonly #index = new KeyIndex<K>();
  readonly #slotsOf = new WeakMap<Totals<K, V>, number[]>();
  // These are by slot.
  readonly #totals: (V | undefined)[] = [];
  /** A key leaves with the last pane that has it, since a total of zero may be a true one. */
  readonly #paneCounts: number[] = [];
  /** Where the key is in the pane that is about to enter. */
  readonly #paneIndexes: number[] = [];

  constructor(reduce: (a: V, b: V) => V, inverse: (total: V, part: V) => V) {
    this.#reduce = reduce;
    this.#inverse = inverse;
  }

  async paneOf(batch: Dataset<Pair<K, V>>): Promise<Totals<K, V>> {
    const [keys, values, slots]: [K[], V[], number[]] = [[], [], []];
    const pane = { keys, values };
    const addAll = (pairs: readonly Pair<K, V>[]): void => {
      for (const pair of pairs) {
        const slot = this.#slotOf(keyOf(pair));
        const index = this.#paneIndexes[slot]!;
        if (index !== ABSENT) values[index] = this.#reduce(values[index]!, pair[1]);
        else {
          this.#paneIndexes[slot] = slots.push(slot) - 1;
          keys.push(pair[0]);
          values.push(pair[1]);
        }
      }
    };
    await absorb('reduceByKeyAndWindow', batch.batches(), addAll, () => pane);
    this.#slotsOf.set(pane, slots);
    return pane;
  }

  enter(pane: Totals<K, V>): void {
    // One from a checkpoint has no slots yet.
    if (!this.#slotsOf.has(pane))
      this.#slotsOf.set(
        pane,
        pane.keys.map((key) => this.#slotOf(key)),
      );
    this.#slotsOf.get(pane)!.forEach((slot, at) => {
      const part = pane.values[at]!;
      this.#totals[slot] =
        this.#paneCounts[slot]!++ === 0 ? part : this.#reduce(this.#totals[slot]!, part);
      this.#paneIndexes[slot] = ABSENT;
    });
  }

  leave(pane: Totals<K, V>): void {
    this.#slotsOf.get(pane)!.forEach((slot, at) => {
      const stays = --this.#paneCounts[slot]! > 0;
      this.#totals[slot] = stays ? this.#inverse(this.#totals[slot]!, pane.values[at]!) : undefined;
      if (!stays && this.#paneIndexes[slot] === ABSENT) this.#index.free(slot);
    });
  }

  result(): Dataset<[K, V]> {
    const isLive = (_: unknown, slot: number): boolean => this.#paneCounts[slot]! > 0;
    return pairsIn({
      keys: this.#index.keys.filter(isLive),
      values: this.#totals.filter(isLive) as V[],
    });
  }

  #slotOf(key: K): number {
    const slot = this.#index.slotOf(key);
    if (slot === this.#paneIndexes.length) {
      this.#totals.push(undefined);
      this.#paneCounts.push(0);
      this.#paneIndexes.push(ABSENT);
    }
    return slot;
  }
}
