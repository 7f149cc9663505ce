/**
 * The key under which a `Dataset` or a `DStream` says which it is. The writer reads it in place of
 * using `instanceof`, which would bring both classes into the bundle of a program that has neither.
 */
export const BRAND = Symbol('brand');

export function brandOf(value: unknown): unknown {
  return (value as { [BRAND]?: unknown } | null | undefined)?.[BRAND];
}
