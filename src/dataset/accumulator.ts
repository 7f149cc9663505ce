import { isDeepStrictEqual } from 'node:util';
import { GPUdbError, show } from '../errors.js';

let made: Accumulator<unknown>[] | undefined;

/** @internal The result of `work`, and the accumulators that it created. */
export async function madeDuring<R>(work: () => Promise<R>): Promise<[R, Accumulator<unknown>[]]> {
  const list = (made = []);
  return [await work().finally(() => (made = undefined)), list];
}

/** A total that functions add to as a side effect. Every action that runs them adds again. */
export class Accumulator<T = number> {
  readonly #zero: T;
  readonly #merge: (total: T, amount: T) => T;
  #value: T;

  /** @internal */
  constructor(zero: T, merge: (total: T, amount: T) => T) {
    this.#zero = zero;
    this.#merge = merge;
    this.#value = structuredClone(zero);
    made?.push(this as Accumulator<unknown>);
  }

  /** @internal */
  get isZero(): boolean {
    // The total began as a clone, which may have other prototypes than the original.
    return isDeepStrictEqual(this.#value, structuredClone(this.#zero));
  }

  /** The total so far. Read it after an action has finished. */
  get value(): T {
    return this.#value;
  }

  /** Adds an amount to the total. */
  add(amount: T): void {
    this.#value = this.#merge(this.#value, amount);
  }

  /** Sets the total back to its start. */
  reset(): void {
    this.#value = structuredClone(this.#zero);
  }
}

/** A sum, or with `merge` any total for which `zero` changes nothing and order does not matter. */
export function accumulator(start?: number): Accumulator<number>;
export function accumulator(start: bigint): Accumulator<bigint>;
export function accumulator<T>(zero: T, merge: (total: T, amount: T) => T): Accumulator<T>;
export function accumulator<T>(
  start: T = 0 as T,
  merge?: (total: T, amount: T) => T,
): Accumulator<T> {
  if (merge) return new Accumulator(start, merge);
  if (typeof start !== 'number' && typeof start !== 'bigint')
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `An accumulator of ${show(start)} needs a function that merges two totals.`,
    );
  const zero = typeof start === 'bigint' ? 0n : 0;
  const sum = new Accumulator(
    zero as T,
    (total, amount) => ((total as number) + (amount as number)) as T,
  );
  if (start !== zero) sum.add(start);
  return sum;
}
