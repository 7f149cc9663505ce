// Totals by key as two flat arrays. They outlive many intervals, and an object for each key would
// keep the garbage collector busier than the counting itself.
import { BATCH_ROWS } from '../dataset/batching.js';
import { Dataset } from '../dataset/dataset.js';
import { isObject, keyText } from '../dataset/keys.js';
import { LongKeyMap } from '../util/long-keys.js';

export interface Totals<K, V> {
  readonly keys: readonly K[];
  readonly values: readonly V[];
}

/** Gives each key a small number, its slot. Keys compare by value. */
export class KeyIndex<K> {
  readonly keys: K[] = [];
  readonly #primitives = new LongKeyMap<unknown, number>();
  readonly #objects = new LongKeyMap<unknown, number>();
  readonly #freed: number[] = [];

  /** A new key gets a freed slot, or else the next. */
  slotOf(key: K): number {
    const slots = isObject(key) ? this.#objects : this.#primitives;
    const id = isObject(key) ? keyText(key) : key;
    let slot = slots.get(id);
    if (slot === undefined) {
      slots.set(id, (slot = this.#freed.pop() ?? this.keys.length));
      this.keys[slot] = key;
    }
    return slot;
  }

  free(slot: number): void {
    const key = this.keys[slot];
    if (isObject(key)) this.#objects.delete(keyText(key));
    else this.#primitives.delete(key);
    this.keys[slot] = undefined as K;
    this.#freed.push(slot);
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
