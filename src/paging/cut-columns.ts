// Which columns a read can be cut by.
import type { ServerInfo } from '../client/server-info.js';
import { factsOf, type Family, type Kind } from '../records/column-kinds.js';
import { type ColumnType, isFloating, isOrdered } from '../records/column-type.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import { canBeNamed, hasPlainName } from '../wire/expression.js';

/** How many columns are tried in search of even slices. Each costs the server a scan. */
const MAX_CANDIDATES = 3;

/** A value in a form that `<` orders. */
export type Rank = number | bigint | string;

/**
 * How far we know the server's order of a type. Ranges would overlap if our order differed from its
 * own, so text is cut only at ASCII values, and the types whose order is not documented never.
 */
export type KnownOrder = 'all' | 'ascii' | 'none';

const KNOWN_ORDER: Record<Family, KnownOrder> = {
  boolean: 'all',
  integer: 'all',
  floating: 'all',
  decimal: 'all',
  moment: 'all',
  text: 'ascii',
  code: 'none',
  binary: 'none',
  list: 'none',
};

/** A guess, which decides only the order in which columns are tried. */
const LIKELY_DISTINCT: readonly Kind[] = ['int', 'long', 'ulong', 'timestamp', 'datetime', 'uuid'];

/** Whether an expression can test the column's values for equality, and hash them. */
export function canCut(column: ColumnSpec): boolean {
  const { type, properties } = column;
  const hidden = properties.includes('store_only') || properties.includes('disk_optimized');
  return hasPlainName(column) && isOrdered(type) && !hidden;
}

export function isSafeToCut(column: ColumnSpec): boolean {
  return canCut(column) && canBeNamed(column);
}

/** Whether this server can also sort by the column, and compare it with `<`. */
export function canCompare(column: ColumnSpec, server: ServerInfo): boolean {
  return canCut(column) && (column.type.kind !== 'string' || server.has('ordered strings'));
}

export function knownOrderOf(column: ColumnSpec, server: ServerInfo): KnownOrder {
  return canCompare(column, server) ? KNOWN_ORDER[factsOf(column.type).family] : 'none';
}

/** The few columns worth trying: first those that are cheap to compare and seldom tie. */
export function bestToCut(columns: readonly ColumnSpec[]): ColumnSpec[] {
  const cost = ({ type, nullable }: ColumnSpec): number => {
    const likelyDistinct = LIKELY_DISTINCT.includes(type.kind);
    const ofType = type.kind === 'string' ? 3 : isFloating(type) ? 2 : likelyDistinct ? 0 : 1;
    return ofType * 2 + Number(nullable);
  };
  return columns
    .filter(isSafeToCut)
    .sort((a, b) => cost(a) - cost(b))
    .slice(0, MAX_CANDIDATES);
}

/** Undefined for null, NaN and the infinities, which no comparison with a literal can place. */
export function rankOf(type: ColumnType, value: unknown): Rank | undefined {
  if (value === null) return undefined;
  if (typeof value === 'bigint') return value;
  if (typeof value !== 'string') return Number.isFinite(Number(value)) ? Number(value) : undefined;
  if (type.kind === 'ulong') return BigInt(value);
  const text = textFormOf(type)?.canonical(value);
  if (type.kind !== 'decimal') return text ?? value;
  // The canonical form has every digit of the scale.
  return text === undefined ? undefined : BigInt(text.replace('.', ''));
}

/** Values without a rank come first. */
export function compareRanks(a: Rank | undefined, b: Rank | undefined): number {
  if (a === undefined || b === undefined) return Number(a !== undefined) - Number(b !== undefined);
  return a < b ? -1 : a > b ? 1 : 0;
}
