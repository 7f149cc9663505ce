// A read that fits in one page is partitioned here, with no further request.
import { usableHeapBytes } from '../dataset/heap-size.js';
import { compareRanks, knownOrderOf, type Rank, rankOf } from '../paging/cut-columns.js';
import type { Page } from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import { LongKeyMap } from '../util/long-keys.js';
import { mostEven, tally } from './distribution.js';
import { divideIntoRanges } from './division.js';

export interface PagePart<T> {
  readonly where: string;
  readonly items: readonly T[];
}

/** About what a decoded value takes beyond its size on the wire. */
const VALUE_BYTES = 32;

/** The bytes of the pages that each action keeps, by its signal. */
const keptBytes = new WeakMap<AbortSignal, number>();

/**
 * Whether the action has room to keep a page from its plan to its end. A union plans all its reads
 * before it starts one, so past an eighth of the heap their pages are fetched again in their turn.
 */
export function reservePage({ pager, signal }: TableRead<unknown>, page: Page<unknown>): boolean {
  const before = keptBytes.get(signal) ?? 0;
  const after = before + page.bytes + page.length * pager.columns.length * VALUE_BYTES;
  if (before > 0 && page.length > 0 && after > usableHeapBytes() / 8) return false;
  keptBytes.set(signal, after);
  return true;
}

/** The page's rows in up to `parts` ranges of a candidate. Undefined if none of them has ranges. */
export async function splitPage<T>(
  read: TableRead<T>,
  page: Page<T>,
  parts: number,
  candidates: readonly ColumnSpec[],
): Promise<PagePart<T>[] | undefined> {
  const positions = inKeyOrder(read, page);
  if (parts === 1 || page.length < 2) return [{ where: '', items: page.pick(positions) }];

  const present = candidates.filter((column) => read.pager.columns.includes(column));
  const distribution = await mostEven(present, parts, (column) => {
    const values = positions.map((position) => [page.valueAt(column, position), 1] as const);
    return { column, frequencies: tally(column, values), scale: 1, hashable: false };
  });
  if (!distribution) return undefined;
  // These ranges only label the partitions and are never sent, so any text can bound them.
  const order = knownOrderOf(distribution.column, read.server) === 'none' ? 'none' : 'all';
  const ranges = divideIntoRanges(distribution, order)?.split(parts);
  if (!ranges) return undefined;

  const members = ranges.map((): number[] => []);
  const membersByRank = new LongKeyMap<Rank | undefined, number[]>();
  ranges.forEach(({ frequencies }, index) => {
    for (const { rank } of frequencies) membersByRank.set(rank, members[index]!);
  });
  const ranks = ranksOf(page, distribution.column);
  for (const position of positions) membersByRank.get(ranks[position])!.push(position);
  return ranges.map(({ where }, index) => ({ where, items: page.pick(members[index]!) }));
}

/** The positions of a page's rows. Sorting so few costs little, and gives a result that repeats. */
export function inKeyOrder({ pager }: TableRead<unknown>, page: Page<unknown>): number[] {
  const keys = primaryKeyOf(pager.columns).map((column) => ranksOf(page, column));
  return Array.from({ length: page.length }, (_, position) => position).sort((a, b) => {
    for (const ranks of keys) {
      const order = compareRanks(ranks[a], ranks[b]);
      if (order !== 0) return order;
    }
    return 0;
  });
}

function ranksOf(page: Page<unknown>, column: ColumnSpec): (Rank | undefined)[] {
  return Array.from({ length: page.length }, (_, position) =>
    rankOf(column.type, page.valueAt(column, position)),
  );
}
