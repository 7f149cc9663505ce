import { types } from 'node:util';
import { crc32 } from 'node:zlib';
import { isDate, isError, isMap, isSet } from '../../util/realm.js';

/** Rows and pairs are seldom shared, so only what lies deeper is worth remembering. */
const SHARED_DEPTH = 2;
const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

function mix(hash: number, bits: number): number {
  const product = Math.imul(hash ^ bits, 0x85ebca6b) + 0x9e3779b9;
  return product ^ (product >>> 15);
}

function hashOfText(text: string): number {
  let hash = 1;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash;
}

/** Fractions count to 7 digits, because the last ones of a sum depend on the order of its terms. */
function hashOfNumber(value: number): number {
  if (Number.isSafeInteger(value)) return mix(mix(2, value), value / 2 ** 32);
  float[0] = value;
  return Number.isNaN(value) ? 3 : mix(4, floatBits[0]!);
}

function hashOf(value: unknown, depth: number, known: Map<object, number>): number {
  if (typeof value === 'number') return hashOfNumber(value);
  if (typeof value !== 'object' || value === null) return hashOfText(String(value));
  if (isDate(value)) return hashOfNumber(value.getTime());
  if (ArrayBuffer.isView(value))
    return crc32(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  // These keep their content outside their fields. Arrays and plain rows skip the native checks.
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) {
    if (types.isArrayBuffer(value)) return crc32(new Uint8Array(value));
    if (types.isRegExp(value) || isError(value)) return hashOfText(String(value));
  }
  if (depth >= SHARED_DEPTH) {
    if (known.has(value)) return known.get(value)!;
    known.set(value, 0); // Ends a cycle.
  }
  let hash = 5;
  if (Array.isArray(value))
    for (const part of value) hash = mix(hash, hashOf(part, depth + 1, known));
  else if (isMap(value) || isSet(value))
    for (const part of value) hash = (hash + mix(6, hashOf(part, depth + 1, known))) | 0;
  else
    for (const [name, part] of Object.entries(value))
      hash = (hash + mix(hashOfText(name), hashOf(part, depth + 1, known))) | 0;
  if (depth >= SHARED_DEPTH) known.set(value, hash);
  return hash;
}

/** Adds rows to a 32-bit hash that depends neither on their order nor on their batches. */
export function addToFingerprint(fingerprint: number, rows: readonly unknown[]): number {
  const known = new Map<object, number>();
  return rows.reduce<number>((sum, row) => (sum + mix(7, hashOf(row, 0, known))) | 0, fingerprint);
}
