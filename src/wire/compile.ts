/**
 * Evaluates `source` with `bindings` in scope, or returns undefined where the runtime forbids it.
 *
 * Code made for one schema gives every column its own call site and every row one shape, which
 * lets V8 inline what a loop over columns cannot. Names enter the source only through `quote`.
 */
export function compile<F>(source: string, bindings: Record<string, unknown>): F | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const factory = new Function(...Object.keys(bindings), `'use strict'; return ${source};`);
    return (factory as (...values: unknown[]) => F)(...Object.values(bindings));
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

/** A name as a JavaScript string literal. */
export function quote(name: string): string {
  return JSON.stringify(name);
}

/** Binds `values` to the names `prefix0`, `prefix1` and so on. */
export function numbered(prefix: string, values: readonly unknown[]): Record<string, unknown> {
  return Object.fromEntries(values.map((value, index) => [`${prefix}${index}`, value]));
}
