import { isBytes, isDate, isFloat32Array } from '../util/realm.js';

/** A column's value as it is now, so that its caller may reuse a Buffer, an array or a Date. */
export function copyValue(value: unknown): unknown {
  return Array.isArray(value) ? value.map(copyItem) : copyItem(value);
}

function copyItem(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (isDate(value)) return new Date(value.getTime());
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (isBytes(value)) return new Uint8Array(value);
  return isFloat32Array(value) ? value.slice() : value;
}
