import { GPUdbError, messageOf, show } from '../errors.js';
import { LongKeyMap } from '../util/long-keys.js';
import { isDate, isMap, isPlainObject, isSet } from '../util/realm.js';

export const MAX_DEPTH = 100;

/** A text that two values share exactly if they are equal. It is the same in every process. */
export function keyText(value: unknown): string {
  try {
    return textAt(value, 0);
  } catch (cause) {
    if (!isStringTooLong(cause)) throw cause;
    const message =
      'A key or row is too large to be compared by value. Use a smaller key, such as an id or a hash.';
    throw new GPUdbError('LIMIT_EXCEEDED', message, { cause });
  }
}

/** V8 and Buffer each have their own error for it. */
function isStringTooLong(error: unknown): boolean {
  return /^(Invalid string length|Cannot create a string longer)/.test(messageOf(error));
}

function textAt(value: unknown, depth: number): string {
  switch (typeof value) {
    case 'string':
      return `${value.length}"${value}`;
    case 'bigint':
      return `${value}n`;
    case 'number':
    case 'boolean':
    case 'undefined':
      return String(value);
    case 'object':
      if (value === null) return 'null';
      if (depth >= MAX_DEPTH) throw incomparable(value);
      return objectText(value, (part) => textAt(part, depth + 1));
    default:
      throw incomparable(value);
  }
}

function objectText(value: object, textOf: (part: unknown) => string): string {
  // A hole has no text, so an array of one hole must not look like an empty one.
  if (Array.isArray(value)) return value.length === 0 ? '[-]' : `[${value.map(textOf).join()}]`;
  if (isDate(value)) return `@${value.getTime()}`;
  if (ArrayBuffer.isView(value)) return `<${viewType(value)} ${bytesOf(value).toString('base64')}>`;
  if (isMap(value) || isSet(value))
    return `${isMap(value) ? 'Map' : 'Set'}(${[...value].map(textOf).sort().join()})`;
  const fields = fieldsOf(value).sort();
  return `{${fields.map((name) => textOf(name) + ':' + textOf((value as Record<string, unknown>)[name])).join()}}`;
}

/** Such as `Float32Array`. A Buffer is a `Uint8Array`. */
export function viewType(view: ArrayBufferView): string {
  return (view as Uint8Array)[Symbol.toStringTag];
}

export function bytesOf(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

export function fieldsOf(record: object): string[] {
  const fields = Object.keys(record);
  // Its state is out of sight, so all its kind would count as one.
  if (fields.length === 0 && !isPlainObject(record)) throw incomparable(record);
  return fields;
}

export function incomparable(value: unknown): GPUdbError {
  return new GPUdbError(
    'INVALID_VALUE',
    `${show(value)} cannot be compared by value. Use primitives, dates, bytes, arrays and records, without cycles.`,
  );
}

export interface KeyEntry<K, V> {
  readonly key: K;
  value: V;
}

/** A map whose keys compare by value. */
export class KeyMap<K, V> implements Iterable<KeyEntry<K, V>> {
  readonly #primitives = new LongKeyMap<unknown, KeyEntry<K, V>>();
  /** By their text. */
  readonly #objects = new LongKeyMap<unknown, KeyEntry<K, V>>();

  get size(): number {
    return this.#primitives.size + this.#objects.size;
  }

  get(key: K): KeyEntry<K, V> | undefined {
    return isObject(key) ? this.#objects.get(keyText(key)) : this.#primitives.get(key);
  }

  /** Adds the key with `value` and returns undefined, or returns the entry that it has already. */
  add(key: K, value: V): KeyEntry<K, V> | undefined {
    const entries = isObject(key) ? this.#objects : this.#primitives;
    const id = isObject(key) ? keyText(key) : key;
    const entry = entries.get(id);
    if (entry) return entry;
    entries.set(id, { key, value });
    return undefined;
  }

  delete(key: K): boolean {
    return isObject(key) ? this.#objects.delete(keyText(key)) : this.#primitives.delete(key);
  }

  /** An array of the entries as they are now, each passed through `transform`. */
  map<R>(transform: (entry: KeyEntry<K, V>) => R): R[] {
    const results: R[] = [];
    for (const entry of this.#primitives.values()) results.push(transform(entry));
    for (const entry of this.#objects.values()) results.push(transform(entry));
    return results;
  }

  *[Symbol.iterator](): Iterator<KeyEntry<K, V>> {
    yield* this.#primitives.values();
    yield* this.#objects.values();
  }
}

export function isObject(key: unknown): boolean {
  return typeof key === 'object' && key !== null;
}
