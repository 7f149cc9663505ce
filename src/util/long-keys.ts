// V8 hashes only the length of a string above 16,383 characters, and only the low 64 bits of a
// bigint. A Map or Set of such keys compares each with all the others, so use these for users' data.
import { createHash } from 'node:crypto';
import { GPUdbError } from '../errors.js';

const MAX_HASHED_LENGTH = 16_383;
const MAX_HASHED_BIGINT = 2n ** 64n;
const MIN_HASHED_BIGINT = -MAX_HASHED_BIGINT;
/** A prime, so that every bit of a bigint counts in the remainder. */
const MODULUS = 2n ** 63n - 25n;

type LongKey = string | bigint;

export function isLong(key: unknown): key is LongKey {
  if (typeof key === 'string') return key.length > MAX_HASHED_LENGTH;
  return typeof key === 'bigint' && (key >= MAX_HASHED_BIGINT || key <= MIN_HASHED_BIGINT);
}

function digestOf(key: LongKey): LongKey {
  return typeof key === 'bigint' ? key % MODULUS : createHash('sha1').update(key).digest('base64');
}

/** A Map takes 2^24 keys, or as few as half that if keys are also deleted from it. */
export function setEntry<K, V>(map: Map<K, V>, key: K, value: V): void {
  try {
    map.set(key, value);
  } catch (cause) {
    const message = `One process cannot hold more than ${map.size} keys.`;
    throw new GPUdbError('LIMIT_EXCEEDED', message, { cause });
  }
}

/** Takes a long key's place in a Map, which hashes an object by its identity. */
class StandIn {
  readonly key: LongKey;

  constructor(key: LongKey) {
    this.key = key;
  }
}

/** A `Map` that stays fast when its keys are long. Equality and order are those of a `Map`. */
export class LongKeyMap<K, V> implements Iterable<[K, V]> {
  readonly #values = new Map<K | StandIn, V>();
  /** By digest. Keys that share one are told apart by comparing them whole. */
  readonly #standIns = new Map<LongKey, StandIn[]>();

  constructor(entries: Iterable<readonly [K, V]> = []) {
    for (const [key, value] of entries) this.set(key, value);
  }

  get size(): number {
    return this.#values.size;
  }

  has(key: K): boolean {
    return isLong(key) ? this.#find(key) !== undefined : this.#values.has(key);
  }

  get(key: K): V | undefined {
    if (!isLong(key)) return this.#values.get(key);
    const standIn = this.#find(key);
    return standIn && this.#values.get(standIn);
  }

  set(key: K, value: V): this {
    setEntry(this.#values, isLong(key) ? this.#findOrAdd(key) : key, value);
    return this;
  }

  delete(key: K): boolean {
    if (!isLong(key)) return this.#values.delete(key);
    const digest = digestOf(key);
    const alike = this.#standIns.get(digest) ?? [];
    const at = alike.findIndex((standIn) => standIn.key === key);
    if (at < 0) return false;
    if (alike.length === 1) this.#standIns.delete(digest);
    return this.#values.delete(alike.splice(at, 1)[0]!);
  }

  /** The keys as they are now. */
  keys(): K[] {
    const keys = [...this.#values.keys()];
    return (this.#standIns.size === 0 ? keys : keys.map(keyBehind)) as K[];
  }

  values(): IterableIterator<V> {
    return this.#values.values();
  }

  *[Symbol.iterator](): Iterator<[K, V]> {
    for (const [key, value] of this.#values) yield [keyBehind(key) as K, value];
  }

  #find(key: LongKey): StandIn | undefined {
    return this.#standIns.get(digestOf(key))?.find((standIn) => standIn.key === key);
  }

  #findOrAdd(key: LongKey): StandIn {
    const digest = digestOf(key);
    const alike = this.#standIns.get(digest);
    const known = alike?.find((standIn) => standIn.key === key);
    if (known) return known;
    const added = new StandIn(key);
    setEntry(this.#standIns, digest, alike ? [...alike, added] : [added]);
    return added;
  }
}

function keyBehind(key: unknown): unknown {
  return key instanceof StandIn ? key.key : key;
}

/** A `Set` that stays fast when its members are long. */
export class LongKeySet<K> implements Iterable<K> {
  readonly #members = new LongKeyMap<K, true>();

  constructor(members: Iterable<K> = []) {
    for (const member of members) this.add(member);
  }

  get size(): number {
    return this.#members.size;
  }

  has(member: K): boolean {
    return this.#members.has(member);
  }

  add(member: K): this {
    this.#members.set(member, true);
    return this;
  }

  [Symbol.iterator](): Iterator<K> {
    return this.#members.keys().values();
  }
}
