import type { ElementType } from './column-type.js';
import { fitsFloat, isLong, isUlong } from './value-ranges.js';

const ACCEPTS: Record<ElementType, (item: unknown) => boolean> = {
  boolean: (item) => typeof item === 'boolean',
  int: (item) => typeof item === 'number' && (item | 0) === item,
  long: isLong,
  ulong: isUlong,
  float: (item) => Number.isFinite(item) && fitsFloat(item as number),
  double: Number.isFinite,
  string: (item) => typeof item === 'string',
};

/** An array as the JSON text that GPUdb takes, or undefined if an item does not fit. */
export function formatArray(element: ElementType, value: unknown): string | undefined {
  if (!Array.isArray(value)) return undefined;
  const items: string[] = [];
  for (const item of value as unknown[]) {
    if (item !== null && !ACCEPTS[element](item)) return undefined;
    items.push(typeof item === 'bigint' ? String(item) : JSON.stringify(item));
  }
  return `[${items.join(',')}]`;
}

/** The array in GPUdb's JSON text, or undefined if the text is no array of `element`. */
export function parseArray(element: ElementType, text: string): unknown[] | undefined {
  const wide = element === 'long' || element === 'ulong';
  try {
    // JSON.parse would round 64-bit integers, so they are quoted first.
    const items: unknown = JSON.parse(wide ? text.replace(/"?(-?\d+)"?/g, '"$1"') : text);
    if (!Array.isArray(items)) return undefined;
    const values = items.map((item: unknown) => {
      if (wide && typeof item === 'string') return BigInt(item);
      return element === 'boolean' && (item === 0 || item === 1) ? item === 1 : item;
    });
    return values.every((item) => item === null || ACCEPTS[element](item)) ? values : undefined;
  } catch {
    return undefined;
  }
}
