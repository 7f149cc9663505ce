import { isLong, LongKeyMap, setEntry } from '../util/long-keys.js';

/** A plain Map compares a key with all others of its hash, which is bearable up to this many. */
const MAX_COLLISIONS = 256;

/** The pairs as a `Map` for the caller. It is a plain one unless that would take quadratic time. */
export function toMap<K, V>(pairs: readonly (readonly [K, V])[]): Map<K, V> {
  const map = hasManyCollisions(pairs) ? new BoxedKeyMap<K, V>() : new Map<K, V>();
  for (const [key, value] of pairs) setEntry(map, key, value);
  return map;
}

function hasManyCollisions(pairs: readonly (readonly [unknown, unknown])[]): boolean {
  const counts = new Map<number | bigint, number>();
  return pairs.some(([key]) => {
    if (!isLong(key)) return false;
    const part = hashedPartOf(key);
    const count = (counts.get(part) ?? 0) + 1;
    setEntry(counts, part, count);
    return count > MAX_COLLISIONS;
  });
}

/** All that V8 hashes of a long key. */
function hashedPartOf(key: string | bigint): number | bigint {
  return typeof key === 'string' ? key.length : BigInt.asUintN(64, key < 0n ? -key : key);
}

/** Stores each key in a box, which V8 hashes by its identity, and hides the boxes from its users. */
class BoxedKeyMap<K, V> extends Map<K, V> {
  #boxes = new LongKeyMap<K, [K]>();

  override has(key: K): boolean {
    return this.#boxes.has(key);
  }

  override get(key: K): V | undefined {
    return super.get(this.#boxes.get(key) as K);
  }

  override set(key: K, value: V): this {
    let box = this.#boxes.get(key);
    if (!box) this.#boxes.set(key, (box = [key]));
    return super.set(box as K, value);
  }

  override delete(key: K): boolean {
    return super.delete(this.#boxes.get(key) as K) && this.#boxes.delete(key);
  }

  override clear(): void {
    this.#boxes = new LongKeyMap();
    super.clear();
  }

  override forEach(visit: (value: V, key: K, map: Map<K, V>) => void, self?: unknown): void {
    for (const [key, value] of this) visit.call(self, value, key, this);
  }

  override *keys(): MapIterator<K> {
    for (const [key] of this) yield key;
  }

  override *entries(): MapIterator<[K, V]> {
    for (const [box, value] of super.entries()) yield [(box as [K])[0], value];
  }

  override [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }
}
