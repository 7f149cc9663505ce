import { isError } from '../util/realm.js';

const CACHED_SCHEMAS = 100;

/** V8 is slow to optimise a large function, and leaves one of 60 KB alone. Wider rows only call codecs. */
export const MAX_INLINED_COLUMNS = 64;

let compiled = 0;

/**
 * Evaluates `source` with `bindings` in scope, or returns undefined where the runtime forbids it.
 *
 * Code made for one schema gives every column its own call site and every row one shape, which
 * lets V8 inline what a loop over columns cannot. Names enter the source only through `quote`.
 */
export function compile<F>(source: string, bindings: Record<string, unknown>): F | undefined {
  try {
    // V8 shares code between equal sources, and then no longer takes the bindings for constants.
    const body = `'use strict'; return ${source}; // ${compiled++}`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const factory = new Function(...Object.keys(bindings), body);
    return (factory as (...values: unknown[]) => F)(...Object.values(bindings));
  } catch (error) {
    if (isError(error) && error.name === 'EvalError') return undefined;
    throw error;
  }
}

/** Keeps compiled code by schema, since V8 takes thousands of rows to optimise it anew. */
export class CodeCache<F> {
  readonly #entries = new Map<string, F>();

  get(schema: unknown, make: () => F): F {
    const key = JSON.stringify(schema);
    if (!this.#entries.has(key)) {
      if (this.#entries.size === CACHED_SCHEMAS) this.#entries.clear();
      this.#entries.set(key, make());
    }
    return this.#entries.get(key)!;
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
