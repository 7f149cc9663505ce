import { compareRanks, type Rank, rankOf } from '../paging/cut-columns.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { LongKeyMap } from '../util/long-keys.js';

/** One value of a column, and how many of the sampled rows have it. */
export interface Frequency {
  readonly value: unknown;
  /** Undefined for the entry that stands for null, NaN and the infinities together. */
  readonly rank: Rank | undefined;
  count: number;
}

/** How a column's values are spread over some rows, going by a sample of them. */
export interface Distribution {
  readonly column: ColumnSpec;
  /** In ascending order. */
  readonly frequencies: readonly Frequency[];
  /** How many rows each sampled row stands for. */
  readonly scale: number;
  /** Whether the server has shown that it can hash the column. */
  readonly hashable: boolean;
}

export function tally(
  { type }: ColumnSpec,
  counted: Iterable<readonly [value: unknown, count: number]>,
): Frequency[] {
  const byRank = new LongKeyMap<Rank | undefined, Frequency>();
  for (const [value, count] of counted) {
    const rank = rankOf(type, value);
    if (!byRank.has(rank)) byRank.set(rank, { value, rank, count: 0 });
    byRank.get(rank)!.count += count;
  }
  return [...byRank.values()].sort((a, b) => compareRanks(a.rank, b.rank));
}

export function sampleSize(frequencies: readonly Frequency[]): number {
  return frequencies.reduce((sum, { count }) => sum + count, 0);
}

/**
 * The first candidate in which no value fills more than one of `parts` shares, or else the one that
 * comes nearest. Candidates are looked at one by one, since each may cost a request.
 */
export async function mostEven(
  candidates: readonly ColumnSpec[],
  parts: number,
  distributionOf: (column: ColumnSpec) => Distribution | Promise<Distribution>,
): Promise<Distribution | undefined> {
  let best: { distribution: Distribution; share: number } | undefined;
  for (const column of candidates) {
    const distribution = await distributionOf(column);
    const { frequencies } = distribution;
    const commonest = frequencies.reduce((most, { count }) => Math.max(most, count), 0);
    const share = commonest / sampleSize(frequencies) || 1;
    if (commonest === 1 || share <= 1 / parts) return distribution;
    if (!best || share < best.share) best = { distribution, share };
  }
  return best?.distribution;
}
