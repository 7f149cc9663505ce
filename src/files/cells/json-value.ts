import { hasCustomToJson } from '../../records/record-object.js';
import { isBytes } from '../../util/realm.js';

/** Any value as JSON, spelt as `export` would: every digit of a bigint, and bytes in base64. */
export function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value !== 'object' || value === null || (hasCustomToJson(value) && !isBytes(value)))
    return JSON.stringify(value) ?? 'null';
  if (isBytes(value)) return `"${Buffer.from(value).toString('base64')}"`;
  if (Symbol.iterator in value) return `[${Array.from(value as Iterable<unknown>, jsonOf).join()}]`;
  return `{${Object.entries(value)
    .map(([name, member]) => `${JSON.stringify(name)}:${jsonOf(member)}`)
    .join()}}`;
}
