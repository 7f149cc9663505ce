import { deserialize, serialize } from 'node:v8';
import { GPUdbError, messageOf } from '../errors.js';
import { builtInName, isDate, isMap, isSet } from '../util/realm.js';
import { knownRecordClasses } from './record-object.js';

export type Class = abstract new (...args: never[]) => object;

/** V8 restores these by itself. */
const BUILT_IN = new Set<string | undefined>([
  'Object',
  'Array',
  'Date',
  'Map',
  'Set',
  'RegExp',
  'ArrayBuffer',
  'Error',
  'TypeError',
  'RangeError',
  'SyntaxError',
]);

/**
 * Turns values into bytes and back, as `structuredClone` copies them, but instances keep their
 * class. The bytes are V8's serialisation of `[value, Map<class name, instances>]`.
 */
export class Packer {
  readonly #classes: ReadonlyMap<string, Class>;
  readonly #advice: string;

  /**
   * The record classes known by now need not be listed. Later ones do not count, since the process
   * that unpacks would not know them in time. `advice` says how to list a class.
   */
  constructor(classes: readonly Class[], advice: string) {
    this.#classes = new Map([...knownRecordClasses(), ...classes].map((type) => [type.name, type]));
    this.#advice = advice;
  }

  pack(value: unknown): Buffer {
    const byName = new Map<string, object[]>();
    for (const [prototype, instances] of instancesIn(value)) {
      const { name } = prototype.constructor;
      if (this.#classNamed(name).prototype !== prototype)
        throw new GPUdbError('INVALID_VALUE', `Two classes are named ${name}. Rename one.`);
      byName.set(name, instances);
    }
    try {
      return serialize([value, byName]);
    } catch (cause) {
      throw new GPUdbError(
        'INVALID_VALUE',
        `A value cannot be turned into bytes: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  unpack(bytes: Uint8Array): unknown {
    const [value, byName] = deserialize(bytes) as [unknown, Map<string, object[]>];
    for (const [name, instances] of byName) {
      const prototype = this.#classNamed(name).prototype as object;
      for (const instance of instances) Object.setPrototypeOf(instance, prototype);
    }
    return value;
  }

  #classNamed(name: string): Class {
    const type = this.#classes.get(name);
    if (type) return type;
    throw new GPUdbError(
      'INVALID_VALUE',
      `An instance of ${name} would lose its class. ${this.#advice}`,
    );
  }
}

/** By their prototype. */
function instancesIn(root: unknown): Map<object, object[]> {
  const instances = new Map<object, object[]>();
  // Only an object that holds others can close a cycle, and most rows hold none.
  const holders = new Set<object>();
  const pending = isOpenable(root) ? [root] : [];
  for (let value; (value = pending.pop());) {
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype && prototype !== Object.prototype && !BUILT_IN.has(builtInName(prototype))) {
      if (!instances.has(prototype)) instances.set(prototype, []);
      instances.get(prototype)!.push(value);
    }
    const before = pending.length;
    for (const part of partsOf(value)) if (isOpenable(part)) pending.push(part);
    if (pending.length === before) continue;
    if (holders.has(value)) pending.length = before;
    else addHolder(holders, value);
  }
  return instances;
}

/** A Set takes 2^24 members. */
function addHolder(holders: Set<object>, holder: object): void {
  try {
    holders.add(holder);
  } catch (cause) {
    const message = `A value with more than ${holders.size} nested objects cannot be turned into bytes.`;
    throw new GPUdbError('LIMIT_EXCEEDED', message, { cause });
  }
}

function isOpenable(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && !isDate(value) && !ArrayBuffer.isView(value)
  );
}

function partsOf(value: object): unknown[] {
  if (Array.isArray(value)) return value;
  return isMap(value) || isSet(value) ? [...value] : Object.values(value);
}
