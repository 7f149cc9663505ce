// Jest and `node:vm` run code in a realm with a Date, Map, Error and Object of its own, so
// `instanceof` alone refuses good values. It still comes first here, as the fast case.
import { types } from 'node:util';

/** Spares the objects of this realm a native call. */
function isForeign(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !(value instanceof Object);
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || (isForeign(value) && types.isDate(value));
}

/** Jest mixes realms: its Uint8Array may be Node's or its own, whichever Object it has. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || (ArrayBuffer.isView(value) && types.isUint8Array(value));
}

export function isFloat32Array(value: unknown): value is Float32Array {
  return (
    value instanceof Float32Array || (ArrayBuffer.isView(value) && types.isFloat32Array(value))
  );
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || (isForeign(value) && types.isMap(value));
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || (isForeign(value) && types.isSet(value));
}

export function isPromise(value: unknown): value is Promise<unknown> {
  return value instanceof Promise || (isForeign(value) && types.isPromise(value));
}

/** A DOMException, such as a signal's reason, is an Error by its prototype only. */
export function isError(value: unknown): value is Error {
  return (
    value instanceof Error ||
    types.isNativeError(value) ||
    Object.prototype.toString.call(value) === '[object DOMException]'
  );
}

/** Whether this is the `Object.prototype` of any realm. */
export function isObjectPrototype(prototype: object | null): boolean {
  if (prototype === Object.prototype) return true;
  return (
    prototype !== null &&
    Object.getPrototypeOf(prototype) === null &&
    builtInName(prototype) === 'Object'
  );
}

/** An object literal of any realm, or an object without a prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || isObjectPrototype(prototype);
}

const builtInNames = new WeakMap<object, string | undefined>();

/** The name of the language's own class that has this prototype, in any realm. */
export function builtInName(prototype: object): string | undefined {
  if (!builtInNames.has(prototype)) {
    const type: unknown = prototype.constructor;
    const isBuiltIn =
      typeof type === 'function' &&
      type.prototype === prototype &&
      /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type));
    builtInNames.set(prototype, isBuiltIn ? type.name : undefined);
  }
  return builtInNames.get(prototype);
}
