import { types } from 'node:util';
import { isMap, isSet } from '../util/realm.js';

const SLOT_BYTES = 8;
const OBJECT_BYTES = 32;
/** Node keeps a longer string outside the heap, if it was decoded from bytes. */
const EXTERNAL_STRING_LENGTH = 1_000_000;
/** Of a longer collection, only this many members are looked at. */
const MAX_MEMBERS = 32;
const MAX_OBJECTS = 256;
const MAX_DEPTH = 256;

/**
 * Estimates the memory that rows take, with a bounded effort for each. An object that the previous
 * row had as well, such as a lookup table, counts as nothing.
 */
export class RowSizer {
  readonly #onlyOffHeap: boolean;
  readonly #maxObjects: number;
  #seen = new Set<object>();
  #seenBefore = new Set<object>();
  #objectsLeft = 0;
  #depth = 0;

  /** `onlyOffHeap` counts just what the heap's size leaves out, such as the contents of Buffers. */
  constructor({ onlyOffHeap = false, maxObjects = MAX_OBJECTS } = {}) {
    this.#maxObjects = maxObjects;
    this.#onlyOffHeap = onlyOffHeap;
  }

  bytesOf(row: unknown): number {
    if (typeof row === 'object') [this.#seenBefore, this.#seen] = [this.#seen, new Set()];
    this.#objectsLeft = this.#maxObjects;
    return this.#measure(row);
  }

  #measure(value: unknown): number {
    if (typeof value === 'string')
      return value.length > EXTERNAL_STRING_LENGTH
        ? value.length
        : this.#onHeap(SLOT_BYTES + value.length);
    if (typeof value !== 'object' || value === null || this.#seen.has(value))
      return this.#onHeap(SLOT_BYTES);
    this.#seen.add(value);
    if (this.#seenBefore.has(value)) return this.#onHeap(SLOT_BYTES);
    this.#depth++;
    const contents = this.#contentsOf(value);
    this.#depth--;
    return this.#onHeap(OBJECT_BYTES) + contents;
  }

  #contentsOf(value: object): number {
    if (ArrayBuffer.isView(value)) return value.byteLength;
    if (this.#objectsLeft-- <= 0 || this.#depth > MAX_DEPTH) return 0;
    if (Array.isArray(value)) return this.#members(value);
    if (isMap(value) || isSet(value)) {
      const leading: unknown[] = [];
      for (const member of value) if (leading.push(member) === MAX_MEMBERS) break;
      return (this.#members(leading) * value.size) / Math.max(leading.length, 1);
    }
    const keys = Object.keys(value);
    if (keys.length === 0) return types.isAnyArrayBuffer(value) ? value.byteLength : 0;
    // A getter is the user's code, and must not run. Any one column may be the large one.
    const field = (key: string): unknown => Object.getOwnPropertyDescriptor(value, key)?.value;
    return scaledSum(keys, 32 * MAX_MEMBERS, (key) => this.#measure(field(key)));
  }

  #members(members: readonly unknown[]): number {
    return scaledSum(members, MAX_MEMBERS, (member) => this.#measure(member));
  }

  #onHeap(bytes: number): number {
    return this.#onlyOffHeap ? 0 : bytes;
  }
}

/** The sum over all items, going by at most `samples` of them. */
export function scaledSum<T>(
  items: readonly T[],
  samples: number,
  valueOf: (item: T) => number,
): number {
  const count = Math.min(items.length, samples);
  const stride = items.length / count;
  let sum = 0;
  // The shift keeps the samples from falling in step with a pattern in the items.
  for (let at = 0; at < count; at++)
    sum += valueOf(items[Math.floor(at * stride) + (at % Math.floor(stride))]!) * stride;
  return sum;
}
