import { isUtf8 } from 'node:buffer';
import { GPUdbError, show } from '../errors.js';
import { LongKeySet } from '../util/long-keys.js';
import { isBytes, isDate, isPlainObject } from '../util/realm.js';
import { INFO_COLUMNS } from './rows.js';

type Loose<V> = V extends bigint | number
  ? bigint | number
  : V extends Date
    ? Date | number
    : V extends Uint8Array
      ? Uint8Array | string
      : V;
/** A value, any of several, or a range that includes both its ends. */
type Wanted<V> =
  Loose<V> | readonly Loose<V>[] | { min?: Loose<NonNullable<V>>; max?: Loose<NonNullable<V>> };
/** Conditions by column, or a function that says whether to keep a row. */
export type Predicate<Row> =
  { [Column in keyof Row]?: Wanted<Row[Column]> } | ((row: Row) => unknown);

/** Conditions on columns, which can skip whole segments, or a function of a row, or several of these. */
export type Where<Row> = Predicate<Row> | readonly Predicate<Row>[];

export type Scalar = number | bigint | string | boolean | null;

/** The one form in which conditions and indexes hold a value. Undefined for one that they cannot. */
export function scalarOf(value: unknown): Scalar | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === 'number' || typeof value === 'string' || typeof value === 'boolean')
    return value;
  if (isDate(value)) return value.getTime();
  if (!isBytes(value)) return undefined;
  // No decoded text has a lone surrogate, so other bytes cannot be mistaken for text.
  return isUtf8(value)
    ? Buffer.from(value).toString()
    : `\ud800${Buffer.from(value).toString('latin1')}`;
}

export function kindOf(scalar: Scalar | undefined): string {
  return typeof scalar === 'bigint' ? 'number' : typeof scalar;
}

/** What one column must be. */
export class Condition {
  readonly column: string;
  /** Of the values that it is compared with. Undefined if there are none but null. */
  readonly kind: string | undefined;
  readonly #values: LongKeySet<Scalar> | undefined;
  readonly #min: Scalar = null;
  readonly #max: Scalar = null;

  constructor(column: string, wanted: unknown) {
    this.column = column;
    const isRange = isPlainObject(wanted);
    const { min, max, ...rest } = isRange ? wanted : {};
    const scalars = (isRange ? [min, max] : [wanted].flat()).map(scalarOf);
    const kinds = new Set(scalars.filter((scalar) => scalar !== null).map(kindOf));
    if (
      Object.keys(rest).length > 0 ||
      kinds.size > 1 ||
      kinds.has('undefined') ||
      scalars.includes(NaN)
    )
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `where.${column} must be a value, an array of them, or { min, max }, not ${show(wanted)}.`,
      );
    [this.kind] = kinds;
    // Segments are skipped by these before any row could show the mistake.
    if (INFO_COLUMNS.includes(column) && (this.kind ?? 'number') !== 'number')
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `where.${column} takes ${column === 'timestamp' ? 'dates' : 'numbers'}, not ${show(wanted)}.`,
      );
    if (isRange) [this.#min, this.#max] = scalars as [Scalar, Scalar];
    else this.#values = new LongKeySet(scalars as Scalar[]);
  }

  test(value: unknown): boolean {
    const scalar = scalarOf(value);
    if (scalar !== null && this.kind !== undefined && kindOf(scalar) !== this.kind)
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `where.${this.column} is a ${this.kind}, but the column holds ${show(value)}.`,
      );
    if (this.#values) return this.#values.has(scalar!);
    return scalar !== null && this.overlaps(scalar!, scalar!);
  }

  /** Whether a value from `least` to `greatest` could match. */
  overlaps(least: NonNullable<Scalar>, greatest: NonNullable<Scalar>): boolean {
    if (this.#values)
      return [...this.#values].some(
        (value) => value !== null && value >= least && value <= greatest,
      );
    return (
      (this.#min === null || greatest >= this.#min) && (this.#max === null || least <= this.#max)
    );
  }
}

export interface Filter {
  readonly conditions: readonly Condition[];
  readonly functions: readonly ((row: never) => unknown)[];
}

export function filterOf(where: unknown = []): Filter {
  const predicates: unknown[] = [where].flat();
  const functions = predicates.filter(
    (predicate): predicate is (row: never) => unknown => typeof predicate === 'function',
  );
  const conditions = predicates.flatMap((predicate) => {
    if (typeof predicate === 'function') return [];
    if (!isPlainObject(predicate))
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `where takes conditions or a function, not ${show(predicate)}.`,
      );
    return Object.entries(predicate).flatMap(([column, wanted]) =>
      wanted === undefined ? [] : new Condition(column, wanted),
    );
  });
  return { conditions, functions };
}
