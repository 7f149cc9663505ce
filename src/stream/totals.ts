// Totals by key as two flat arrays. They outlive many intervals, and an object for each key would
// keep the garbage collector busier than the counting itself.
import { BATCH_ROWS } from '../dataset/batching.js';
import { Dataset } from '../dataset/dataset.js';
import { checkKeyCount, isObject, keyText } from '../dataset/keys.js';

export interface Totals<K, V> {
  readonly keys: readonly K[];
  readonly values: readonly V[];
}

/** Numbers keys from 0 without gaps. They compare by value. */
export class KeyIndex<K> {
  readonly keys: K[] = [];
  readonly #primitives = new Map<unknown, number>();
  readonly #objects = new Map<unknown, number>();

  /** A new key gets the next slot. */
  slotOf(key: K): number {
    const [slots, id] = this.#placeOf(key);
    let slot = slots.get(id);
    if (slot === undefined) {
      checkKeyCount(slots.size);
      slots.set(id, (slot = this.keys.push(key) - 1));
    }
    return slot;
  }

  /** Moves the last key into the slot, and with it the last value of each of `columns`. */
  remove(slot: number, ...columns: unknown[][]): void {
    const [lastSlots, lastId] = this.#placeOf(this.keys.at(-1)!);
    const [slots, id] = this.#placeOf(this.keys[slot]!);
    lastSlots.set(lastId, slot);
    slots.delete(id);
    for (const column of [this.keys, ...columns]) {
      column[slot] = column.at(-1);
      column.pop();
    }
  }

  #placeOf(key: K): [Map<unknown, number>, unknown] {
    return isObject(key) ? [this.#objects, keyText(key)] : [this.#primitives, key];
  }
}

export class TotalsBuilder<K, V> {
  readonly #index = new KeyIndex<K>();
  readonly #values: V[] = [];
  readonly #reduce: (a: V, b: V) => V;

  constructor(reduce: (a: V, b: V) => V) {
    this.#reduce = reduce;
  }

  get totals(): Totals<K, V> {
    return { keys: this.#index.keys, values: this.#values };
  }

  add(key: K, value: V): void {
    const values = this.#values;
    const slot = this.#index.slotOf(key);
    values[slot] = slot === values.length ? value : this.#reduce(values[slot]!, value);
  }
}

/** The pairs are made only as they are read. */
export function pairsIn<K, V>({ keys, values }: Totals<K, V>): Dataset<[K, V]> {
  return Dataset.fromSource({
    plan: () => [0],
    *read() {
      for (let start = 0; start < keys.length; start += BATCH_ROWS)
        yield keys
          .slice(start, start + BATCH_ROWS)
          .map((key, at): [K, V] => [key, values[start + at]!]);
    },
    count: () => keys.length,
  });
}
